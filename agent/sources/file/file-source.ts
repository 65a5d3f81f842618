// Regular files on local file systems are read at the tick. Whatever might keep a caller waiting is read ahead of it.
import { isAbsolute } from 'node:path';
import type { Property } from '../../../csr/model/layout.js';
import { type Steps, visitInSteps } from '../../../csr/model/steps.js';
import type { Clock } from '../../engine/clock.js';
import type { Batch, BatchReader, Reading, SteppedBinder } from '../../engine/readings.js';
import { Announcer } from '../announcer.js';
import { FirstReads } from '../first-reads.js';
import type { DescriptorBudget } from '../kernel/descriptors.js';
import { Mounts } from '../kernel/mounts.js';
import { PathWalker } from '../kernel/path-walker.js';
import type { Reader } from '../kernel/reader.js';
import { bindingOf } from '../source.js';
import { type BoundFile, Folder } from './folder.js';
import { SlowFiles } from './slow-files.js';

/** Opening a file takes much longer than reading one that is open. */
const FIRST_READS_AT_ONCE = { atStart: 250, afterChange: 2000 };

interface SortedBatch {
  intervalMs: number;
  size: number;
  /** By the path of their folder. */
  files: ReadonlyMap<string, BoundFile[]>;
}

interface FileBatch {
  intervalMs: number;
  firstReads: FirstReads;
  /** At the start, no property has a sample that a tick could miss, so even the first tick reads only a part. */
  isStarting: boolean;
  folders: Folder[];
  /** Those that were found to need reading ahead at the last look. A symbolic link can change that at any time. */
  slow: BoundFile[] | undefined;
  slowFiles: SlowFiles | undefined;
}

function pathOf(property: Property): string {
  const { Path } = bindingOf(property, 'File');
  // Not `resolve`: after a symbolic link, `..` is not the folder that the text suggests.
  return isAbsolute(Path) ? Path : `${process.cwd()}/${Path}`;
}

function* filesByFolder({ properties }: Batch): Steps<Map<string, BoundFile[]>> {
  const folders = new Map<string, BoundFile[]>();
  yield* visitInSteps(properties, (property, position) => {
    const path = pathOf(property);
    const cut = path.lastIndexOf('/');
    const files = folders.get(path.slice(0, cut)) ?? [];
    if (files.length === 0) folders.set(path.slice(0, cut), files);
    files.push({ property, name: path.slice(cut + 1), position, descriptor: -1, isPlain: false });
  });
  return folders;
}

export class FileSource implements SteppedBinder {
  private batches: FileBatch[] = [];
  private isStarting = true;
  private readonly announcer: Announcer;
  private readonly announce = () => this.announcer.announce();
  private readonly walker: PathWalker;
  private readonly kernelWalker: PathWalker;

  constructor(
    private readonly clock: Clock,
    private readonly reader: Reader,
    private readonly descriptors: DescriptorBudget,
    mountTable?: string,
  ) {
    this.announcer = new Announcer(clock);
    this.walker = new PathWalker(new Mounts(mountTable));
    this.kernelWalker = new PathWalker(new Mounts(mountTable), true);
  }

  *prepare(batches: readonly Batch[], onFirstReading: () => void): Steps<() => BatchReader[]> {
    const sorted: SortedBatch[] = [];
    for (const batch of batches) {
      sorted.push({ intervalMs: batch.intervalMs, size: batch.properties.length, files: yield* filesByFolder(batch) });
    }
    return () => this.bind(sorted, onFirstReading);
  }

  private bind(batches: readonly SortedBatch[], onFirstReading: () => void): BatchReader[] {
    const earlier = this.batches;
    const retired = new Map<string, Folder>();
    for (const { intervalMs, folders } of earlier) {
      for (const folder of folders) retired.set(`${intervalMs} ${folder.path}`, folder);
    }
    this.announcer.listener = onFirstReading;
    this.batches = batches.map(({ intervalMs, size, files: byFolder }) => {
      const folders = [...byFolder].map(([path, files]) => {
        const key = `${intervalMs} ${path}`;
        const folder = retired.get(key) ?? new Folder(path, this.walker, this.descriptors);
        retired.delete(key);
        folder.assign(files);
        return folder;
      });
      const at = earlier.findIndex((each) => each.intervalMs === intervalMs);
      const slowFiles = at < 0 ? undefined : earlier.splice(at, 1)[0]?.slowFiles;
      const firstReads = new FirstReads(
        size,
        FIRST_READS_AT_ONCE[this.isStarting ? 'atStart' : 'afterChange'],
        this.announce,
      );
      return { intervalMs, firstReads, isStarting: this.isStarting, folders, slow: undefined, slowFiles };
    });
    this.isStarting = false;
    for (const folder of retired.values()) folder.close();
    for (const { slowFiles } of earlier) slowFiles?.stop();
    return this.batches.map((batch) => this.readerOf(batch));
  }

  /** Made here, since a closure in `bind` would keep the earlier batches alive. */
  private readerOf(batch: FileBatch): BatchReader {
    return { read: (...args) => this.read(batch, ...args) };
  }

  stop(): void {
    this.bind([], () => {});
    this.announcer.stop();
  }

  private read(batch: FileBatch, into: Reading[], nextTickAt: number, betweenTicks: boolean): void {
    const now = this.clock.monotonic();
    const slow: BoundFile[] = [];
    this.walker.refresh();
    const wanted = batch.firstReads.next(!betweenTicks && !batch.isStarting);
    batch.isStarting = false;
    for (const folder of batch.folders) folder.read(into, now, slow, wanted);
    if (slow.length !== batch.slow?.length || slow.some((file, index) => file !== batch.slow?.[index])) {
      this.assignSlow(batch, slow);
    }
    batch.slowFiles?.read(into, nextTickAt, betweenTicks);
  }

  private assignSlow(batch: FileBatch, slow: BoundFile[]): void {
    batch.slow = slow;
    if (slow.length === 0) {
      batch.slowFiles?.stop();
      batch.slowFiles = undefined;
      return;
    }
    batch.slowFiles ??= new SlowFiles(batch.intervalMs, this.reader, this.kernelWalker, this.clock, this.announce);
    batch.slowFiles.assign(
      slow.map(({ property, position }) => ({ path: pathOf(property), type: property.type, position })),
    );
  }
}
