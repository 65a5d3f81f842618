// Times are the engine's; tick n of a property is at n times its interval.
import type { CollectionFunction } from '../../csr/model/definitions.js';
import { type RingShape, ticksPerSlot } from '../../csr/model/window-size.js';
import { BucketRing } from './bucket-ring.js';
import type { Sample } from './conversion.js';
import type { Value } from './decimal.js';
import { SampleRing } from './sample-ring.js';
import { Tally } from './tally.js';

const NO_BUCKETS: readonly BucketRing[] = [];
const scratch = new Tally();
const finestFirst = (a: RingShape, b: RingShape) => a.ticksPerSlot - b.ticksPerSlot;

/** The samples behind all the windows of one property. Windows of different lengths share a ring. */
export class Windows {
  private exact: SampleRing | undefined = undefined;
  /** Finest first. */
  private buckets = NO_BUCKETS;
  /** After a long window is cut to an exact one, these stand in for the samples that the exact ring never had. */
  private earlier: BucketRing | undefined = undefined;

  constructor(readonly intervalMs: number) {}

  add(sampledAt: number, { number, remainder }: Pick<Sample, 'number' | 'remainder'>): void {
    const tick = Math.floor(sampledAt / this.intervalMs);
    const { exact, buckets } = this;
    exact?.add(tick, number, remainder);
    for (let index = 0; index < buckets.length; index++) (buckets[index] as BucketRing).add(tick, number, remainder);
    if (this.earlier && exact && exact.oldest <= tick - exact.slots + 1) this.earlier = undefined;
  }

  /** The function over the samples in (end - windowMs, end], or undefined if there are none. */
  result(collection: CollectionFunction, windowMs: number, end: number): Value | undefined {
    const { exact, earlier } = this;
    const first = Math.max(0, Math.floor((end - windowMs) / this.intervalMs) + 1);
    const size = ticksPerSlot(windowMs, this.intervalMs);
    scratch.clear();
    if (size > 1) {
      this.bucketsOf(size)?.tally(scratch, first);
    } else if (exact && earlier && earlier.startFrom(first) < Math.min(exact.oldest, earlier.newest + 1)) {
      earlier.tally(scratch, first);
      exact.tally(scratch, earlier.newest + 1);
    } else if (collection === 'Average' || collection === 'Summation') {
      exact?.tallySum(scratch, first);
    } else {
      exact?.tally(scratch, first);
    }
    return scratch.result(collection);
  }

  /** Changes to these rings, finest first. A new one takes over as many of the samples held as it has room for. */
  reshape(shapes: readonly RingShape[]): void {
    const [finest] = shapes;
    const slots = finest?.ticksPerSlot === 1 ? finest.slots : 0;
    const bucketShapes = slots > 0 ? shapes.slice(1) : shapes;
    const buckets = bucketShapes.length > 0 ? bucketShapes.map((shape) => this.bucketsShaped(shape)) : NO_BUCKETS;
    const donor = this.earlier ?? (slots > (this.exact?.slots ?? 0) ? this.buckets[0] : undefined);
    if (slots !== this.exact?.slots) {
      const exact = slots > 0 ? new SampleRing(slots) : undefined;
      if (exact) this.exact?.pourInto(exact);
      this.exact = exact;
    }
    this.buckets = buckets;
    this.earlier = donor && slots > 0 ? (this.bucketsOf(donor.ticksPerBucket) ?? trimmed(donor, slots)) : undefined;
  }

  /** The least rings that hold both its own and these. That is `shapes` itself if they cover its own. */
  shapesWith(shapes: readonly RingShape[]): readonly RingShape[] {
    let both = shapes;
    const cover = (size: number, slots: number) => {
      if (both.some((shape) => shape.ticksPerSlot === size && shape.slots >= slots)) return;
      both = [...both.filter((shape) => shape.ticksPerSlot !== size), { ticksPerSlot: size, slots }].sort(finestFirst);
    };
    if (this.exact) cover(1, this.exact.slots);
    for (const { ticksPerBucket, slots } of this.buckets) cover(ticksPerBucket, slots);
    return both;
  }

  /** Forgets every sample. */
  clear(): void {
    this.exact &&= new SampleRing(this.exact.slots);
    this.buckets = this.buckets.map(({ ticksPerBucket, slots }) => new BucketRing(ticksPerBucket, slots));
    this.earlier = undefined;
  }

  /** Gives an exact ring that has no sample yet the property's latest one. */
  seed(sampledAt: number, sample: Sample): void {
    const tick = Math.floor(sampledAt / this.intervalMs);
    if (this.exact && this.exact.newest < 0) this.exact.add(tick, sample.number, sample.remainder);
    for (const ring of this.buckets) if (ring.newest < 0) ring.add(tick, sample.number, sample.remainder);
  }

  /** Gives the samples held, oldest first; with no exact ring, the means of the finest buckets. */
  visit(visit: (sampledAt: number, value: number) => void): void {
    const add = (tick: number, value: number) => {
      if (!Number.isNaN(value)) visit(tick * this.intervalMs, value);
    };
    if (this.exact) this.exact.pourInto({ add });
    else this.buckets[0]?.visitMeans(add);
  }

  private bucketsOf(size: number): BucketRing | undefined {
    for (const ring of this.buckets) if (ring.ticksPerBucket === size) return ring;
    return undefined;
  }

  private bucketsShaped({ ticksPerSlot: size, slots }: RingShape): BucketRing {
    const same = this.bucketsOf(size);
    if (same?.slots === slots) return same;
    const ring = new BucketRing(size, slots);
    const donor =
      same ?? this.buckets.find(({ ticksPerBucket }) => ticksPerBucket > size) ?? this.buckets.at(-1) ?? this.earlier;
    donor?.pourInto(ring);
    this.exact?.pourInto(ring, ring.newest + 1);
    return ring;
  }
}

/** A copy with only the buckets that reach back `ticks`. */
function trimmed(ring: BucketRing, ticks: number): BucketRing {
  const copy = new BucketRing(ring.ticksPerBucket, Math.min(ring.slots, Math.ceil(ticks / ring.ticksPerBucket) + 1));
  ring.pourInto(copy);
  return copy;
}
