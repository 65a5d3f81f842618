// What the event service tells `/status` and `/metrics`. It holds no secret. Times are wall-clock milliseconds.

export interface SubscriptionStatus {
  id: string;
  /** Without its query, which may hold a token. */
  destination: string;
  wantsReports: boolean;
  wantsEvents: boolean;
  state: 'ok' | 'failing' | 'suspended';
  /** Stays after delivery has recovered. */
  lastError: { message: string; timestamp: number } | undefined;
  /** Failed attempts since the last delivery. */
  failures: number;
  /** Failed attempts since the agent started. */
  totalFailures: number;
  nextRetryInMs: number | undefined;
  /** Reports and events not delivered yet, on disk and in memory. */
  backlog: number;
  /** Those of the backlog that would survive a crash. */
  spooled: number;
  /** Why the spool takes no more. */
  spoolProblem: string | undefined;
  delivered: number;
  lost: number;
  lastDeliveryTimestamp: number | undefined;
}

export interface StreamClientStatus {
  kind: 'SSE' | 'WebSocket';
  userName: string;
  remoteAddress: string;
  sent: number;
  backlog: number;
}

export interface EventStatus {
  enabled: boolean;
  /** The id of the newest report or event. */
  lastId: number;
  /** Reports and events since the agent started. */
  published: number;
  subscriptions: SubscriptionStatus[];
  streamClients: StreamClientStatus[];
  /** Stream clients that were dropped for not reading. */
  droppedStreamClients: number;
}
