// Reads files that may hang, in a process of their own. In this one, each hung read would hold one of the four threads
// that state writes, password checks and name look-ups share, and Node could not exit until it returned.
import type { ChildProcess } from 'node:child_process';
import type { Clock } from '../../engine/clock.js';
import { Missing } from '../../engine/readings.js';
import type { SourceStatus } from '../source.js';
import { failureWith, LARGEST_FILE } from './content.js';
import { type ReadRequest, type ReadResult, readerProcess } from './reader-process.js';

/**
 * A process's threads cannot be added to. When half are stuck, it is left to finish, and a larger one takes over.
 * Each thread reserves 8 MiB of address space, of which a 32-bit process has little.
 */
const THREADS = process.arch.endsWith('64') ? [32, 128, 512] : [32, 128, 128];
const RESTART_DELAY_MS = 1000;
const HUNG_MS = 5000;
const IDLE_MS = 300_000;
const READER_LOST = new Missing('the process that reads slow files has stopped');

interface Read {
  path: string;
  since: number;
  resolve(result: Buffer | Missing): void;
}

interface Reader {
  child: ChildProcess;
  /** An index into THREADS. */
  size: number;
  reads: Map<number, Read>;
}

export class SlowFiles {
  private readonly readers = new Set<Reader>();
  private current: Reader | undefined;
  private queue: Read[] = [];
  private nextSize = 0;
  private lastId = 0;
  private restartAt = Number.NEGATIVE_INFINITY;
  private cancelIdleStop: (() => void) | undefined;

  constructor(private readonly clock: Clock) {}

  /** Never rejects, but may never resolve: keep to one read of a path at a time. */
  read(path: string): Promise<Buffer | Missing> {
    return new Promise((resolve) => this.enqueue({ path, since: this.clock.monotonic(), resolve }));
  }

  status(): SourceStatus[] {
    if (this.readers.size === 0) return [];
    const hungBefore = this.clock.monotonic() - HUNG_MS;
    const hung = [...this.readers].flatMap(({ reads }) =>
      [...reads.values()].filter(({ since }) => since < hungBefore),
    );
    const others = hung.length > 1 ? ` and ${hung.length - 1} more` : '';
    return [{ name: 'file reader', problem: hung[0] && `the read of ${hung[0].path}${others} has not returned` }];
  }

  stop(): void {
    this.restartAt = Number.POSITIVE_INFINITY;
    this.cancelIdleStop?.();
    for (const reader of this.readers) this.end(reader);
  }

  private enqueue(read: Read): void {
    if (this.queue.push(read) === 1) setImmediate(() => void this.send());
  }

  private async send(): Promise<void> {
    const { spawn } = await import('node:child_process');
    const reads = this.queue;
    this.queue = [];
    const reader = this.current ?? (this.clock.monotonic() < this.restartAt ? undefined : this.launch(spawn));
    if (!reader) {
      for (const read of reads) read.resolve(READER_LOST);
      return;
    }
    const requests = reads.map((read): ReadRequest => {
      reader.reads.set(++this.lastId, read);
      return [this.lastId, read.path];
    });
    if (reader.child.connected) reader.child.send(requests);
    this.cancelIdleStop?.();
    this.cancelIdleStop = this.clock.after(IDLE_MS, () => {
      if (this.current?.reads.size === 0) this.end(this.current);
      if (this.readers.size === 0) this.nextSize = 0;
    });
  }

  private launch(spawn: typeof import('node:child_process').spawn): Reader | undefined {
    const size = this.nextSize;
    const threads = THREADS[size] as number;
    const program = `(${readerProcess})(require('fs'), ${threads}, ${LARGEST_FILE}, ${size < THREADS.length - 1})`;
    // The agent's own environment holds passwords.
    const { LD_LIBRARY_PATH } = process.env;
    const env = {
      LD_LIBRARY_PATH,
      UV_THREADPOOL_SIZE: String(threads + 1),
      UV_USE_IO_URING: '0',
      MALLOC_ARENA_MAX: '1',
    };
    const flags = ['--title=csr-agent-reader', '--max-semi-space-size=1', '--v8-pool-size=1'];
    try {
      const child = spawn(process.execPath, [...flags, '-e', program], {
        env,
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
      const reader = { child, size, reads: new Map<number, Read>() };
      child.on('message', (results: ReadResult[]) => this.receive(reader, results));
      child.on('error', () => this.lose(reader)).on('exit', () => this.lose(reader));
      this.readers.add(reader);
      this.current = reader;
      return reader;
    } catch {
      this.restartAt = this.clock.monotonic() + RESTART_DELAY_MS;
      return undefined;
    }
  }

  private receive(reader: Reader, results: ReadResult[]): void {
    for (const [id, bytes, code] of results) {
      const read = reader.reads.get(id);
      if (!read) continue;
      reader.reads.delete(id);
      if (typeof bytes === 'string') read.resolve(Buffer.from(bytes, 'latin1'));
      else if (code) read.resolve(failureWith(code));
      else {
        if (reader === this.current) {
          this.current = undefined;
          this.nextSize = reader.size + 1;
        }
        this.enqueue(read);
      }
    }
    if (reader.reads.size > 0) return;
    // A Map that churns leaves a chain of old tables, which would carry every read into the old generation.
    if (reader === this.current) reader.reads = new Map();
    else this.end(reader);
  }

  private lose(reader: Reader): void {
    if (!this.readers.has(reader)) return;
    if (reader === this.current) {
      this.restartAt = Math.max(this.restartAt, this.clock.monotonic() + RESTART_DELAY_MS);
      // It may have been refused that many threads.
      this.nextSize = Math.max(0, reader.size - 1);
    }
    this.end(reader);
  }

  private end(reader: Reader): void {
    const { child, reads } = reader;
    this.readers.delete(reader);
    if (reader === this.current) this.current = undefined;
    // A read in a driver can outlast SIGKILL, so nothing waits for the exit.
    child.kill('SIGKILL');
    if (child.connected) child.disconnect();
    child.unref();
    for (const read of reads.values()) read.resolve(READER_LOST);
    reads.clear();
  }
}
