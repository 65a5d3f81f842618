// What is under /sys/class/hwmon. The kernel answers for folders, links and `name` from memory. Any other file may go
// to the driver, and wait for its lock or its bus.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Missing } from '../../engine/readings.js';
import type { SlowFiles } from '../file/slow-files.js';

export class Chip {
  readonly name: string;
  /** The real path of its device. A virtual chip has none. */
  readonly device: string | undefined;
  readonly files: ReadonlySet<string>;
  /** The files that each binding has been found to mean. A chip that changes is made anew. */
  readonly matches = new Map<string, string[]>();
  private readonly folder: string;
  private readonly reads = new Map<string, Promise<string | Missing> | undefined>();
  private readonly labels = new Map<string, string>();

  /** `entry` is its real path, which names its device: a chip that takes over its number is never read in its stead. */
  constructor(
    entry: string,
    private readonly slowFiles: Pick<SlowFiles, 'read'>,
  ) {
    const device = join(entry, 'device');
    this.device = existsSync(device) ? realpathSync(device) : undefined;
    // Old drivers keep their files in the device's folder.
    this.folder = existsSync(join(entry, 'name')) ? entry : (this.device ?? entry);
    this.name = readFileSync(join(this.folder, 'name'), 'utf8').trim();
    this.files = new Set(readdirSync(this.folder));
  }

  /** Those who ask while a read is under way share it. */
  read(file: string): Promise<string | Missing> {
    const read =
      this.reads.get(file) ??
      this.slowFiles.read(join(this.folder, file)).then((bytes) => {
        this.reads.set(file, undefined);
        return bytes instanceof Missing ? bytes : bytes.toString().trim();
      });
    this.reads.set(file, read);
    return read;
  }

  async label(channel: string): Promise<string | Missing | undefined> {
    const file = `${channel}_label`;
    const label = this.labels.get(channel) ?? (this.files.has(file) ? await this.read(file) : undefined);
    if (typeof label === 'string') this.labels.set(channel, label);
    return label;
  }
}

export class Chips {
  private known = new Map<string, Chip>();
  private current: Chip[] | undefined;

  constructor(
    private readonly sysfsRoot: string,
    private readonly slowFiles: Pick<SlowFiles, 'read'>,
  ) {}

  /** As they are now. Callers in one turn of the event loop share one look. */
  list(): Chip[] {
    if (this.current) return this.current;
    this.current = this.scan();
    queueMicrotask(() => {
      this.current = undefined;
    });
    return this.current;
  }

  private scan(): Chip[] {
    const folder = join(this.sysfsRoot, 'class/hwmon');
    const known = new Map<string, Chip>();
    for (const name of existsSync(folder) ? readdirSync(folder) : []) {
      try {
        const entry = realpathSync.native(join(folder, name));
        const { ino, ctimeMs } = statSync(entry);
        // A folder in sysfs keeps its times when the driver adds a file to it.
        const identity = `${entry} ${ino} ${ctimeMs} ${readdirSync(entry).length}`;
        known.set(identity, this.known.get(identity) ?? new Chip(entry, this.slowFiles));
      } catch {
        // Its driver is binding or unbinding.
      }
    }
    this.known = known;
    return [...known.values()];
  }
}
