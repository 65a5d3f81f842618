import { basename, dirname, relative, resolve, sep } from 'node:path';
import { watch } from 'chokidar';
import { errorText } from '../csr/error-text.js';
import { isHidden } from './input/folders.js';

/** A save is often several writes, and a checkout several files. */
const SETTLE_MS = 100;

/** Compiles now and after each change, until SIGINT or SIGTERM. */
export async function watchInputs(
  inputs: readonly string[],
  outputs: readonly string[],
  compile: () => Promise<unknown>,
): Promise<void> {
  const roots = inputs.map((path) => resolve(path));
  const written = new Set(outputs.map((path) => resolve(path)));
  const watcher = watch(roots, {
    ignoreInitial: true,
    ignored: (path) => written.has(path) || (!roots.includes(path) && isHidden(basename(path))),
  });
  let queue: Promise<unknown> = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  watcher.on('all', () => {
    clearTimeout(timer);
    timer = setTimeout(() => (queue = queue.then(compile)), SETTLE_MS);
  });
  watcher.on('error', (error) => process.stderr.write(`cannot watch: ${errorText(error)}\n`));
  await new Promise<void>((ready) => watcher.once('ready', ready));
  queue = queue.then(compile);
  await new Promise((stop) => process.once('SIGINT', stop).once('SIGTERM', stop));
  clearTimeout(timer);
  await watcher.close();
}
