// Windows are summed afresh for each result. A running sum would be cheaper, but would carry one huge sample's
// rounding error for ever. Times are the engine's; tick n of a property is at n times its interval.
import type { CollectionFunction } from '../../csr/model/definitions.js';
import { BUCKET_FIELDS, windowShape } from '../../csr/model/window-size.js';
import { clearTally, newTallies, tallyResult, tallySample, tallySamples, tallyTally } from './tally.js';

export interface Window {
  readonly windowMs: number;
  /** Ticks never go back. NaN is a missing sample. */
  add(tick: number, value: number): void;
  /** The function over the samples in (now - windowMs, now], or NaN if there are none. */
  result(collection: CollectionFunction, now: number): number;
}

const scratch = newTallies(1);

export function createWindow(windowMs: number, intervalMs: number): Window {
  if (windowMs === Infinity) return new StartupWindow();
  const { ticksPerSlot, slots } = windowShape(windowMs, intervalMs);
  return ticksPerSlot === 1
    ? new ExactWindow(windowMs, intervalMs, slots)
    : new BucketWindow(windowMs, intervalMs, ticksPerSlot, slots);
}

function firstTick(now: number, windowMs: number, intervalMs: number): number {
  return Math.max(0, Math.floor((now - windowMs) / intervalMs) + 1);
}

/** A ring with a slot for every sample. */
class ExactWindow implements Window {
  private readonly samples: Float64Array;
  private newest = -1;

  constructor(
    readonly windowMs: number,
    private readonly intervalMs: number,
    slots: number,
  ) {
    this.samples = new Float64Array(slots).fill(Number.NaN);
  }

  add(tick: number, value: number): void {
    const { samples } = this;
    for (let skipped = Math.max(this.newest + 1, tick - samples.length); skipped < tick; skipped++) {
      samples[skipped % samples.length] = Number.NaN;
    }
    samples[tick % samples.length] = value;
    this.newest = tick;
  }

  result(collection: CollectionFunction, now: number): number {
    const { samples, newest } = this;
    const first = Math.max(firstTick(now, this.windowMs, this.intervalMs), newest - samples.length + 1);
    const from = first % samples.length;
    const to = from + newest - first + 1;
    clearTally(scratch, 0);
    tallySamples(scratch, samples, from, Math.min(to, samples.length));
    if (to > samples.length) tallySamples(scratch, samples, 0, to - samples.length);
    return tallyResult(scratch, collection);
  }
}

/** A ring of tallies. A bucket that straddles the far edge is left out, so that no sample outlives the window. */
class BucketWindow implements Window {
  private readonly buckets: Float64Array;
  private newest = -1;

  constructor(
    readonly windowMs: number,
    private readonly intervalMs: number,
    private readonly ticksPerBucket: number,
    private readonly slots: number,
  ) {
    this.buckets = newTallies(slots);
  }

  add(tick: number, value: number): void {
    const bucket = Math.floor(tick / this.ticksPerBucket);
    for (let fresh = Math.max(this.newest + 1, bucket - this.slots + 1); fresh <= bucket; fresh++) {
      clearTally(this.buckets, this.offsetOf(fresh));
    }
    this.newest = bucket;
    tallySample(this.buckets, this.offsetOf(bucket), value);
  }

  result(collection: CollectionFunction, now: number): number {
    const first = Math.ceil(firstTick(now, this.windowMs, this.intervalMs) / this.ticksPerBucket);
    clearTally(scratch, 0);
    for (let bucket = Math.max(first, this.newest - this.slots + 1); bucket <= this.newest; bucket++) {
      tallyTally(scratch, this.buckets, this.offsetOf(bucket));
    }
    return tallyResult(scratch, collection);
  }

  private offsetOf(bucket: number): number {
    return (bucket % this.slots) * BUCKET_FIELDS;
  }
}

class StartupWindow implements Window {
  readonly windowMs = Infinity;
  private readonly tally = newTallies(1);

  add(_tick: number, value: number): void {
    tallySample(this.tally, 0, value);
  }

  result(collection: CollectionFunction): number {
    return tallyResult(this.tally, collection);
  }
}
