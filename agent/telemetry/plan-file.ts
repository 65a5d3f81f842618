// The plan file, and the copy of the last good one that the state folder keeps.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, errorText } from '../../csr/error-text.js';
import type { Definitions } from '../../csr/model/definitions.js';
import { parsePlan } from '../../csr/plan.js';
import type { Documents } from '../state/documents.js';

const LAST_GOOD = 'last-good-plan.json';
const LARGEST_PLAN_MIB = 128;

export function readPlanFile(file: string): Buffer {
  try {
    const stats = statSync(file);
    // Reading a pipe or a device could block for ever.
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.size > LARGEST_PLAN_MIB * 2 ** 20) throw new Error(`it is larger than ${LARGEST_PLAN_MIB} MiB`);
    return readFileSync(file);
  } catch (error) {
    throw errorCode(error) === 'ENOENT' ? new Error('it does not exist') : error;
  }
}

export const digestOf = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

export class LastGoodPlan {
  /** Whether the copy on disk is known to be a plan that this agent reads. */
  private sound = false;

  constructor(private readonly documents: Documents) {}

  /** Undefined if there is none that can be used. */
  read(): { plan: Definitions; bytes: Buffer } | undefined {
    const bytes = this.stored();
    const plan = bytes && this.parse(bytes);
    return plan && { plan, bytes };
  }

  /** Never rejects: the state folder reports a failure, and a plan runs whether or not it could be copied. */
  async keep(bytes: Buffer): Promise<void> {
    const stored = this.stored();
    if (stored?.equals(bytes)) {
      this.sound = true;
      return;
    }
    if (stored && !this.sound) this.parse(stored);
    await this.documents.writeFile(LAST_GOOD, bytes).catch(() => {});
    this.sound = true;
  }

  private stored(): Buffer | undefined {
    try {
      return readFileSync(join(this.documents.directory, LAST_GOOD));
    } catch {
      return undefined;
    }
  }

  private parse(bytes: Buffer): Definitions | undefined {
    try {
      const plan = parsePlan(bytes.toString());
      this.sound = true;
      return plan;
    } catch (error) {
      this.documents.setAside(LAST_GOOD, errorText(error));
      return undefined;
    }
  }
}
