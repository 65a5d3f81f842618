// How a window is stored. The compiler's memory figure and the engine's allocation both come from here.

const LONGEST_EXACT_WINDOW = 3600;
const BUCKETS_PER_WINDOW = 1000;

/** Doubles in a bucket: count, sum, the sum's rounding error, minimum, maximum. */
export const BUCKET_FIELDS = 5;

export interface WindowShape {
  /** 1 keeps every sample. */
  ticksPerSlot: number;
  slots: number;
}

export function windowShape(windowMs: number, intervalMs: number): WindowShape {
  if (windowMs === Number.POSITIVE_INFINITY) return { ticksPerSlot: Number.POSITIVE_INFINITY, slots: 1 };
  const ticks = Math.ceil(windowMs / intervalMs);
  if (ticks <= LONGEST_EXACT_WINDOW) return { ticksPerSlot: 1, slots: ticks };
  const ticksPerSlot = Math.floor(ticks / BUCKETS_PER_WINDOW);
  return { ticksPerSlot, slots: Math.ceil(ticks / ticksPerSlot) };
}

export function windowBytes(windowMs: number, intervalMs: number): number {
  const { ticksPerSlot, slots } = windowShape(windowMs, intervalMs);
  return slots * (ticksPerSlot === 1 ? 1 : BUCKET_FIELDS) * Float64Array.BYTES_PER_ELEMENT;
}
