import type { Path } from '../../csr/model/diagnostics.js';
import type { JsonObject } from '../../csr/model/json.js';
import { InputError } from '../diagnostics/diagnostic.js';
import { INPUT_LIMITS } from './limits.js';
import type { Range, SourceFile, Span } from './source-file.js';

/** Where a value is written, and its key if it has one. */
export interface Member {
  key?: Range | undefined;
  value: Range;
}

export interface Duplicate {
  /** Ends in the key. The document's value holds the second of the two. */
  path: Path;
  first: Range;
  second: Range;
}

/** What a parser makes of a file. Positions are worked out only when asked for, as a clean build needs few. */
export interface Parsed {
  value: unknown;
  duplicates: Duplicate[];
  /** In JSON, the first thing that only JSON5 allows. */
  extension?: (Range & { feature: string }) | undefined;
  /** In YAML, each `Key: #/Object.Property`, which is a key with a comment and no value. */
  commentedOut?: (Range & { path: Path })[];
  root(): Member;
  child(parent: Member, step: string | number): Member | undefined;
}

export interface Document extends Parsed {
  file: SourceFile;
}

/** Where a path's value, or its key, is written. A path that leads nowhere gives the key of the last thing on it. */
export function locate(document: Document, path: Path, atKey = false): Span {
  let member = document.root();
  let wantKey = atKey;
  for (const step of path) {
    const child = document.child(member, step);
    if (!child) {
      wantKey = true;
      break;
    }
    member = child;
  }
  const { file } = document;
  // A frame shows one line, and the first line of a long list or object says less than its name does.
  const spread = file.position(member.value.start).line !== file.position(member.value.end).line;
  const { start, end } =
    (wantKey || spread || member.value.start === member.value.end ? member.key : undefined) ?? member.value;
  return file.span(start, end);
}

/** Sets an own property, whatever its name: assigning to `__proto__` would change the prototype. */
export function setMember(object: JsonObject, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

export function tooDeep(span: Span): InputError {
  const args = { what: 'the nesting here', limit: `${INPUT_LIMITS.nesting} levels` };
  return new InputError({ code: 'input-limit', args, span });
}
