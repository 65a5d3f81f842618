import { errorCode, errorText } from '../../csr/error-text.js';

/** One versioned JSON file in the state folder. */
export interface DocumentFormat<T> {
  /** The file is `<name>.json`. */
  name: string;
  version: number;
  /** Checks, and if need be migrates, what was stored under `version`. Throws if it is corrupt. */
  parse(data: unknown, version: number): T;
}

export interface StateProblem {
  file: string;
  problem: string;
}

/** The state folder, as the rest of the agent sees it. */
export interface Documents {
  readonly directory: string;
  /** For start-up. Undefined if there is none, or if it was corrupt and has been set aside. */
  read<T>(format: DocumentFormat<T>): T | undefined;
  /** Resolves once it is on disk. Writes to one document keep their order. A failure leaves the old content. */
  write<T>(format: DocumentFormat<T>, data: T): Promise<void>;
  remove<T>(format: DocumentFormat<T>): Promise<void>;
  /** The same guarantees for a file that is not JSON. The name is relative to the folder. */
  writeFile(name: string, content: string | Uint8Array): Promise<void>;
  /** Renames a corrupt file out of the way, logs it, and lists it in `problems`. */
  setAside(name: string, reason: string): void;
  /** Files set aside, and writes that are failing. */
  problems(): StateProblem[];
}

/** A file in the state folder could not be written, and is as it was. `code` is the system's, such as ENOSPC. */
export class StateWriteError extends Error {
  readonly code: string | undefined;

  constructor(
    readonly file: string,
    cause: unknown,
  ) {
    const code = errorCode(cause);
    super(`cannot write ${file}: ${WRITE_FAULTS.get(code) ?? errorText(cause)}`, { cause });
    this.code = code;
  }
}

/** A change came too late to be made. That is no fault of the agent's. */
export class StoppingError extends Error {
  constructor() {
    super('the agent is stopping');
  }
}

const WRITE_FAULTS = new Map<string | undefined, string>([
  ['ENOSPC', 'the disk is full'],
  ['EDQUOT', 'the disk quota is used up'],
  ['EROFS', 'the disk is read-only'],
  ['EACCES', 'permission denied'],
]);
