export interface Clock {
  /** Milliseconds that never jump. Periods and dwell run on these. */
  monotonic(): number;
  /** Milliseconds since the epoch, for timestamps. They may jump either way. */
  wall(): number;
  /** Runs the callback once, after the delay. Returns a function that cancels it. */
  after(delayMs: number, callback: () => void): () => void;
}
