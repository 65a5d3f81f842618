import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { until } from '../../support/scratch.js';

/** A read of one of these really blocks, until `answer` is called. */
export const makeFifos = (...paths) => execFileSync('mkfifo', paths);

/** Waits for a reader, and gives it the text. */
export async function answer(fifo, text) {
  const opened = await until(() => {
    try {
      return openSync(fifo, constants.O_WRONLY | constants.O_NONBLOCK);
    } catch {
      return undefined;
    }
  }, `a reader of ${fifo}`);
  writeSync(opened, text);
  closeSync(opened);
}
