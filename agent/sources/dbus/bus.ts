// One bus: stays connected to it, and holds the subjects that are read from it.
import { errorText } from '../../../csr/error-text.js';
import type { Clock } from '../../engine/clock.js';
import { Missing, type Reading } from '../../engine/readings.js';
import { Backoff } from '../backoff.js';
import { socketsOf } from './address.js';
import { Connection } from './connection.js';
import type { Message } from './message.js';
import { NO_OBJECT, type Subject } from './subject.js';
import { Watcher } from './watcher.js';

const RECONNECT_MS = { shortest: 500, longest: 10_000 };

export class Bus {
  /** Why there is no connection. */
  problem: Missing | undefined;
  private subjects: readonly Subject[] = [];
  private watcher: Watcher | undefined;
  private connecting: Promise<void>;
  private attempt: Connection | undefined;
  private connectedAt = Number.NaN;
  private readonly reconnection: Backoff;
  private cancelReconnect: (() => void) | undefined;
  private stopped = false;

  constructor(
    private readonly name: string,
    private readonly env: NodeJS.ProcessEnv,
    private readonly clock: Clock,
    private readonly onFirstReading: () => void,
  ) {
    this.reconnection = new Backoff(clock, RECONNECT_MS.shortest, RECONNECT_MS.longest);
    this.connecting = this.connect();
  }

  watch(subjects: readonly Subject[]): void {
    this.subjects = subjects;
    if (this.problem) for (const subject of subjects) subject.forget(this.problem);
    this.watcher?.watch(subjects);
  }

  drain(): void {
    this.watcher?.connection.drain();
  }

  async poll(subject: Subject): Promise<Reading> {
    await this.connecting;
    if (subject.service === undefined) await this.watcher?.searching;
    if (subject.service === undefined) return this.problem ?? NO_OBJECT;
    await this.watcher?.load(subject);
    return subject.reading;
  }

  stop(): void {
    this.stopped = true;
    this.cancelReconnect?.();
    this.watcher?.stop();
    this.attempt?.close();
  }

  private async connect(): Promise<void> {
    const listener = {
      signal: (message: Message) => this.watcher?.signal(message),
      closed: (reason: Missing) => this.lose(reason),
    };
    const onAttempt = (attempt: Connection) => {
      this.attempt = attempt;
      if (this.stopped) attempt.close();
    };
    const open = async () => Connection.open(socketsOf(this.name, this.env), this.clock, listener, onAttempt);
    const connection = await open().catch((error) => new Missing(errorText(error)));
    if (connection instanceof Missing) return this.lose(connection);
    if (this.stopped) return;
    this.problem = undefined;
    this.connectedAt = this.clock.monotonic();
    this.watcher = new Watcher(connection, this.clock, this.onFirstReading);
    this.watcher.watch(this.subjects);
  }

  private lose(reason: Missing): void {
    this.watcher?.stop();
    this.watcher = undefined;
    if (this.stopped) return;
    this.problem = reason;
    for (const subject of this.subjects) subject.forget(reason);
    this.onFirstReading();
    // A bus that takes the connection and drops it at once is not back.
    if (this.clock.monotonic() - this.connectedAt > RECONNECT_MS.longest) this.reconnection.succeed();
    this.connectedAt = Number.NaN;
    this.cancelReconnect = this.clock.after(this.reconnection.next(), () => {
      this.connecting = this.connect();
    });
  }
}
