// How windows are stored. The compiler's memory figure and the engine's allocation both come from here.
import { type Steps, visitEntriesInSteps } from './steps.js';

const LONGEST_EXACT_WINDOW = 3600;
const BUCKETS_PER_WINDOW = 1000;
/** A bucket's size keeps this many leading bits, so that windows of about one length have the same buckets. */
const BUCKET_SIZE_BITS = 3;

/** Doubles in a bucket: count, sum, the sum's rounding error, minimum, maximum. */
export const BUCKET_FIELDS = 5;
/** A ring of up to this many samples is a plain array, and a longer one a typed array. */
export const LONGEST_PLAIN_RING = 512;

export interface RingShape {
  /** 1 keeps every sample. */
  ticksPerSlot: number;
  slots: number;
}

export function ticksPerSlot(windowMs: number, intervalMs: number): number {
  const ticks = Math.ceil(windowMs / intervalMs);
  if (ticks <= LONGEST_EXACT_WINDOW) return 1;
  const most = Math.floor(ticks / BUCKETS_PER_WINDOW);
  const step = 2 ** Math.max(0, 32 - Math.clz32(most) - BUCKET_SIZE_BITS);
  return most - (most % step);
}

/** How many slots a finite window's result is worked out from. */
export function windowSlots(windowMs: number, intervalMs: number): number {
  return Math.ceil(Math.ceil(windowMs / intervalMs) / ticksPerSlot(windowMs, intervalMs));
}

const slotBytes = (size: number) => (size === 1 ? 1 : BUCKET_FIELDS) * Float64Array.BYTES_PER_ELEMENT;

/** The rings that a set of finite windows needs. Windows over one `Holder` share a ring for each size of slot. */
export class RingPlan<Holder> {
  /** Of the slots alone. */
  bytes = 0;
  rings = 0;
  /** For each size of slot, how many each holder needs. */
  private readonly slots = new Map<number, Map<Holder, number>>();
  private sizes: number[] = [];

  /** Returns the bytes that this adds. */
  add(holder: Holder, windowMs: number, intervalMs: number): number {
    return this.reserve(holder, ticksPerSlot(windowMs, intervalMs), windowSlots(windowMs, intervalMs));
  }

  /** What `bytes` would be with the other plan's windows too. */
  *bytesWith(other: RingPlan<Holder>): Steps<number> {
    let { bytes } = this;
    for (const [size, holders] of other.slots) {
      const held = this.slots.get(size);
      yield* visitEntriesInSteps(holders, (holder, slots) => {
        bytes += Math.max(0, slots - (held?.get(holder) ?? 0)) * slotBytes(size);
      });
    }
    return bytes;
  }

  *merge(other: RingPlan<Holder>): Steps {
    for (const [size, holders] of other.slots)
      yield* visitEntriesInSteps(holders, (holder, slots) => this.reserve(holder, size, slots));
  }

  /** Finest first. Undefined for a holder with no window. */
  shapesOf(holder: Holder): RingShape[] | undefined {
    let shapes: RingShape[] | undefined;
    for (const size of this.sizes) {
      const slots = this.slots.get(size)?.get(holder);
      if (slots === undefined) continue;
      const shape = { ticksPerSlot: size, slots };
      if (shapes) shapes.push(shape);
      else shapes = [shape];
    }
    return shapes;
  }

  private reserve(holder: Holder, size: number, slots: number): number {
    let holders = this.slots.get(size);
    if (!holders) {
      holders = new Map();
      this.slots.set(size, holders);
      this.sizes = [...this.slots.keys()].sort((a, b) => a - b);
    }
    const held = holders.get(holder) ?? 0;
    if (slots <= held) return 0;
    const added = (slots - held) * slotBytes(size);
    holders.set(holder, slots);
    if (held === 0) this.rings++;
    this.bytes += added;
    return added;
  }
}
