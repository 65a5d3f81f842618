export type ReadRequest = [id: number, path: string];
/** The bytes are in Latin-1. With neither bytes nor an error, the read is handed back for want of a free thread. */
export type ReadResult = [id: number, bytes?: string | null, errorCode?: string];

/**
 * The whole program of a reader process. It is sent as text to `node -e`, so it may refer to nothing outside itself,
 * and has methods rather than named functions, which TypeScript loaders wrap in helpers of their own.
 */
export function readerProcess(fs: typeof import('node:fs'), threads: number, largest: number, handsBack: boolean) {
  const STUCK_MS = 100;
  const waiting: ReadRequest[] = [];
  const startTimes = new Map<number, number>();
  let results: ReadResult[] = [];
  let watchdog: NodeJS.Timeout | undefined;
  const reader = {
    fill() {
      for (const request of waiting.splice(0, threads - startTimes.size)) reader.read(request);
      if (handsBack && waiting.length > 0 && !watchdog) watchdog = setTimeout(reader.check, STUCK_MS / 2);
    },
    check() {
      watchdog = undefined;
      const stuck = [...startTimes.values()].filter((time) => performance.now() - time >= STUCK_MS);
      if (stuck.length >= threads / 2) for (const [id] of waiting.splice(0)) reader.finish([id]);
      reader.fill();
    },
    read([id, path]: ReadRequest) {
      startTimes.set(id, performance.now());
      fs.open(path, fs.constants.O_RDONLY | fs.constants.O_NOCTTY, (openError, descriptor) => {
        if (openError) return reader.finish([id, null, openError.code ?? 'EIO']);
        const buffer = Buffer.allocUnsafe(largest + 1);
        fs.read(descriptor, buffer, 0, buffer.length, null, (error, length) => {
          const bytes = error ? null : buffer.toString('latin1', 0, length);
          fs.close(descriptor, () => reader.finish(error ? [id, null, error.code ?? 'EIO'] : [id, bytes]));
        });
      });
    },
    finish(result: ReadResult) {
      if (results.push(result) === 1) setTimeout(reader.flush, 2);
      if (startTimes.delete(result[0])) reader.fill();
    },
    flush() {
      process.send?.(results);
      results = [];
    },
    // An ordinary exit waits for the threads.
    die() {
      process.kill(process.pid, 'SIGKILL');
    },
  };
  process.on('message', (requests: ReadRequest[]) => {
    for (const request of requests) waiting.push(request);
    reader.fill();
  });
  process.on('disconnect', reader.die).on('uncaughtException', reader.die);
  // Signals sent to the whole group are the agent's to act on.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
  if (!process.connected) reader.die();
}
