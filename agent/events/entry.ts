import type { MetricReport } from '../engine/outputs.js';
import type { EventRecord } from './event-records.js';

export type Format = 'Event' | 'MetricReport';

export type Content = { format: 'MetricReport'; report: MetricReport } | { format: 'Event'; event: EventRecord };

/** One report or event of the numbered stream. Everyone who is to get it holds this same object. */
export type Entry = Content & {
  id: number;
  /** When it was published, on the monotonic clock and on the wall clock. */
  at: number;
  timestamp: number;
};

export const valueCount = (entry: Entry): number => (entry.format === 'Event' ? 0 : entry.report.valueCount);
