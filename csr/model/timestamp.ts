import { parseDuration } from './duration.js';

const TIMESTAMP = /^(\d{4}-\d\d-\d\d)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/;

/** An RFC 3339 timestamp as milliseconds since the epoch. One with no offset is ambiguous, and gives undefined. */
export function parseTimestamp(text: string): number | undefined {
  const day = TIMESTAMP.exec(text)?.[1];
  // Date.parse rolls 30 February over into March.
  if (day === undefined || !new Date(day).toJSON()?.startsWith(day)) return undefined;
  return Date.parse(text);
}

/** How far a valid timestamp's zone is ahead of UTC. */
export function zoneOffsetMs(timestamp: string): number {
  return timestamp.endsWith('Z') ? 0 : -Date.parse(`1970-01-01T00:00:00${timestamp.slice(-6)}`);
}

export function formatTimestamp(wallMs: number): string {
  return `${new Date(wallMs).toISOString().slice(0, -1)}+00:00`;
}

export interface TimeInterval {
  start: number;
  end: number;
}

/** An ISO 8601 interval: start/end, start/duration or duration/end. */
export function parseInterval(text: string): TimeInterval | undefined {
  const [from = '', to = '', ...rest] = text.split('/');
  const start = parseTimestamp(from) ?? (parseTimestamp(to) ?? Number.NaN) - (parseDuration(from) ?? Number.NaN);
  const end = parseTimestamp(to) ?? start + (parseDuration(to) ?? Number.NaN);
  return rest.length === 0 && start < end ? { start, end } : undefined;
}
