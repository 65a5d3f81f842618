import type { CollectionFunction } from '../../csr/model/definitions.js';
import { BUCKET_FIELDS } from '../../csr/model/window-size.js';
import { denoise } from './decimal.js';

const COUNT = 0;
const SUM = 1;
const ERROR = 2;
const MINIMUM = 3;
const MAXIMUM = 4;

// A tally is five doubles in an array: all that the four functions need to know of a set of samples.

export function clearTally(cells: Float64Array, at: number): void {
  cells[at + COUNT] = 0;
  cells[at + SUM] = 0;
  cells[at + ERROR] = 0;
  cells[at + MINIMUM] = Infinity;
  cells[at + MAXIMUM] = -Infinity;
}

export function newTallies(count: number): Float64Array {
  const cells = new Float64Array(count * BUCKET_FIELDS);
  for (let at = 0; at < cells.length; at += BUCKET_FIELDS) clearTally(cells, at);
  return cells;
}

/** Knuth's two-sum: the part of `a + b` that rounding dropped from `sum`. */
function roundingError(a: number, b: number, sum: number): number {
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}

function merge(
  cells: Float64Array,
  at: number,
  count: number,
  sum: number,
  error: number,
  minimum: number,
  maximum: number,
): void {
  const before = cells[at + SUM] as number;
  const after = before + sum;
  cells[at + COUNT] = (cells[at + COUNT] as number) + count;
  cells[at + SUM] = after;
  cells[at + ERROR] = (cells[at + ERROR] as number) + error + roundingError(before, sum, after);
  if (minimum < (cells[at + MINIMUM] as number)) cells[at + MINIMUM] = minimum;
  if (maximum > (cells[at + MAXIMUM] as number)) cells[at + MAXIMUM] = maximum;
}

/** NaN, which stands for a missing sample, is skipped. */
export function tallySample(cells: Float64Array, at: number, value: number): void {
  if (!Number.isNaN(value)) merge(cells, at, 1, value, 0, value, value);
}

/** Adds `samples[from]` up to but not including `samples[to]`. This loop is most of what a report costs. */
export function tallySamples(cells: Float64Array, samples: Float64Array, from: number, to: number): void {
  let count = 0;
  let sum = 0;
  let error = 0;
  let minimum = Infinity;
  let maximum = -Infinity;
  for (let index = from; index < to; index++) {
    const value = samples[index] as number;
    if (Number.isNaN(value)) continue;
    const next = sum + value;
    error += roundingError(sum, value, next);
    sum = next;
    count++;
    if (value < minimum) minimum = value;
    if (value > maximum) maximum = value;
  }
  merge(cells, 0, count, sum, error, minimum, maximum);
}

export function tallyTally(cells: Float64Array, other: Float64Array, at: number): void {
  const field = (offset: number) => other[at + offset] as number;
  merge(cells, 0, field(COUNT), field(SUM), field(ERROR), field(MINIMUM), field(MAXIMUM));
}

/** NaN if the tally is empty, or its sum has overflowed. */
export function tallyResult(cells: Float64Array, collection: CollectionFunction): number {
  const count = cells[COUNT] as number;
  const minimum = cells[MINIMUM] as number;
  const maximum = cells[MAXIMUM] as number;
  if (count === 0) return Number.NaN;
  if (collection === 'Minimum') return minimum;
  if (collection === 'Maximum') return maximum;
  const sum = (cells[SUM] as number) + (cells[ERROR] as number);
  const result = collection === 'Average' ? sum / count : sum;
  // Samples of both signs cancel, and what is left is only as exact as they were.
  const magnitude = minimum < 0 && maximum > 0 ? Math.max(-minimum, maximum, Math.abs(result)) : Math.abs(result);
  return Number.isFinite(result) ? denoise(result, magnitude) : Number.NaN;
}
