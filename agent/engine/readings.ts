import type { Property } from '../../csr/model/layout.js';

/** The absence of a reading, and why. */
export class Missing {
  constructor(readonly reason: string) {}
}

/** A source that has not answered for the first time yet. It is missing, but for a while no fault. */
export const PENDING = new Missing('waiting for the first reading');

/**
 * A raw reading, before Invalid, Scale, Offset, Calibration and the property's type are applied. An integer too large
 * for a double is given as a string.
 */
export type Reading = number | string | boolean | Missing;

/** Properties that are sampled at the same ticks. */
export interface Batch {
  intervalMs: number;
  properties: readonly Property[];
}

export interface BatchReader {
  /**
   * Gives the reading of each of the batch's properties, by index. It must not block or throw: a slow source fetches
   * ahead of the tick, and what has not arrived is Missing.
   *
   * `nextTickAt` is the monotonic time of the batch's next tick. The engine also reads between ticks, after a load and
   * after `onFirstReading`, to give new properties a first value; it ignores the others then, and `nextTickAt` stays
   * the same. Such a read must not use up what was fetched for the tick.
   */
  read(into: Reading[], nextTickAt: number, betweenTicks: boolean): void;
}

/** The engine's only way to the outside world. */
export interface Readings {
  /**
   * Replaces everything that is read, and returns a reader for each batch. Calculated properties, and those with no
   * origin, are not included. A property whose URI and origin are unchanged must not miss a tick over it.
   * Call `onFirstReading` when a property that read as PENDING has an answer.
   */
  bind(batches: readonly Batch[], onFirstReading: () => void): BatchReader[];
}
