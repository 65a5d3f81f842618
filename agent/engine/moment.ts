/** The clock as read once for a round of the engine's work. */
export interface Moment {
  /** The monotonic time of the engine's time 0. */
  epoch: number;
  /** Whole milliseconds since then. */
  now: number;
  wall: number;
  /** Wall time at the engine's time 0. It holds still until the wall clock is stepped, so grids on it have no jitter. */
  wallOffset: number;
}
