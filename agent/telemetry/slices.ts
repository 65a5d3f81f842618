// Runs a change's long work a slice at a time. It does not queue with the answers, so that no reader can slow it down.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Steps } from '../../csr/model/steps.js';

const SLICE_MS = 5;

/** The state is the module's, so that several short pieces of work in a row share one slice. */
let sliceEndsAt = 0;

/** Lets ticks run between the steps. */
export async function inSlices<Result>(steps: Steps<Result>): Promise<Result> {
  for (;;) {
    if (performance.now() >= sliceEndsAt) {
      await nextTurn();
      sliceEndsAt = performance.now() + SLICE_MS;
    }
    const step = steps.next();
    if (step.done) return step.value;
  }
}
