// The files of all spools: `<state>/spool/<subscription>-<number>.bin`.
import { promises as fs, readdirSync, readFileSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '../../../csr/error-text.js';
import { PARTIAL_SUFFIX, replaceFile } from '../../state/durable-file.js';

export const SPOOL_FOLDER = 'spool';
const SEGMENT_NAME = /^(\d+)-(\d+)\.bin$/;
// Accounts and definitions share the disk, and must still be writable after a long outage.
const KEEP_FREE_BYTES = 1024 * 1024;

function removeLeftover(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It does no harm on a read-only disk.
  }
}

/** The segment numbers of each subscription that has any, oldest first. Clears away what a crash left half made. */
export function listSegments(stateDirectory: string): Map<string, number[]> {
  const segments = new Map<string, number[]>();
  try {
    for (const name of readdirSync(join(stateDirectory, SPOOL_FOLDER))) {
      if (name.endsWith(PARTIAL_SUFFIX)) removeLeftover(join(stateDirectory, SPOOL_FOLDER, name));
      const [, owner, number] = SEGMENT_NAME.exec(name) ?? [];
      if (owner) segments.set(owner, [...(segments.get(owner) ?? []), Number(number)]);
    }
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) throw error;
  }
  for (const numbers of segments.values()) numbers.sort((a, b) => a - b);
  return segments;
}

/** A file that is gone or on a bad block reads as damage. Any other fault may pass, so its content is not given up. */
function unreadable(error: unknown): Buffer {
  if (['ENOENT', 'EIO'].includes(errorCode(error) ?? '')) return Buffer.alloc(1);
  throw error;
}

/** One subscription's segment files. */
export class SegmentFiles {
  private readonly folder: string;

  constructor(
    stateDirectory: string,
    private readonly owner: string,
  ) {
    this.folder = join(stateDirectory, SPOOL_FOLDER);
  }

  path(number: number): string {
    return join(this.folder, `${this.owner}-${number}.bin`);
  }

  readAtStart(number: number): Buffer {
    try {
      return readFileSync(this.path(number));
    } catch (error) {
      return unreadable(error);
    }
  }

  read(number: number): Promise<Buffer> {
    return fs.readFile(this.path(number)).catch(unreadable);
  }

  /** Resolves once the bytes are on disk. `size` is the file's so far, which a failure goes back to. */
  async append(number: number, size: number, bytes: Buffer): Promise<void> {
    const { bavail, bsize, blocks } = await fs.statfs(dirname(this.folder));
    // A file system with no size of its own gives 0 for all three.
    if (blocks > 0 && bavail * bsize < KEEP_FREE_BYTES + bytes.length) throw new Error('the disk is nearly full');
    if (size === 0) return replaceFile(this.path(number), bytes);
    const file = await fs.open(this.path(number), 'a', 0o600);
    try {
      await file.writeFile(bytes);
      await file.datasync();
    } catch (error) {
      await file.truncate(size).catch(() => {});
      throw error;
    } finally {
      await file.close();
    }
  }

  /** A file that cannot be removed is delivered again after a restart, which "at least once" allows. */
  async remove(number: number): Promise<void> {
    await fs.unlink(this.path(number)).catch(() => {});
  }
}
