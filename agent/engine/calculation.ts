import type { CalculatedOrigin } from '../../csr/model/layout.js';
import type { Channel } from './channel.js';
import { Missing, PENDING, type Reading } from './readings.js';
import { clearTally, newTallies, tallyResult, tallySample } from './tally.js';
import { createWindow, type Window } from './windows.js';

const NO_SOURCE_SAMPLE = new Missing('what it is calculated from has no sample');
const PART_MISSING = new Missing('a part of the sum is missing');

const scratch = newTallies(1);
const isPending = ({ missing }: Channel) => missing === PENDING;

/** Computes a Calculated or Synthesized property from its inputs. */
export class Calculation {
  /** With one input, that input's own window, which has all of its samples. With several, one of the combined values. */
  readonly window: Window | undefined;

  constructor(
    readonly result: Channel,
    private readonly origin: Pick<CalculatedOrigin, 'function' | 'windowMs'>,
  ) {
    const [first, second] = result.inputs;
    if (origin.windowMs === 0) this.window = undefined;
    else if (first && !second) this.window = first.sharedWindow(origin.windowMs);
    else this.window = createWindow(origin.windowMs, result.property.intervalMs);
  }

  compute(tick: number, now: number): Reading {
    const { inputs } = this.result;
    const { window } = this;
    // Until every input has answered once, a result would stand for only some of them.
    if (this.result.missing === PENDING && inputs.some(isPending)) return PENDING;

    let value = this.combine();
    const partMissing = Number.isNaN(value) && this.origin.function === 'Summation';
    if (window) {
      if (inputs.length > 1) window.add(tick, value);
      value = window.result(this.origin.function, now);
    }
    if (partMissing) return PART_MISSING;
    return Number.isNaN(value) ? NO_SOURCE_SAMPLE : value;
  }

  private combine(): number {
    clearTally(scratch, 0);
    for (const { number } of this.result.inputs) {
      if (Number.isNaN(number) && this.origin.function === 'Summation') return Number.NaN;
      tallySample(scratch, 0, number);
    }
    return tallyResult(scratch, this.origin.function);
  }
}
