import { formatCount, INPUT_LIMITS } from './limits.js';

interface Size {
  values: number;
  text: number;
  depth: number;
}

/**
 * Counts what aliases or references would copy. They share their target rather than copy it, so ten lines can stand for
 * billions of values; each target is measured once, and a bomb is refused before anything walks through it.
 */
export class CopyBudget {
  readonly #sizes = new WeakMap<object, Size>();
  #values = 0;
  #text = 0;

  /** Charges for one more copy of `value`, placed `depth` levels down. Returns the limit that this breaks, if any. */
  spend(value: unknown, depth: number): string | undefined {
    const size = this.#measure(value);
    this.#values += size.values;
    this.#text += size.text;
    if (this.#values > INPUT_LIMITS.copiedValues) return `${formatCount(INPUT_LIMITS.copiedValues)} values`;
    if (this.#text > INPUT_LIMITS.copiedText) return `${formatCount(INPUT_LIMITS.copiedText)} characters`;
    return depth + size.depth > INPUT_LIMITS.nesting ? `${INPUT_LIMITS.nesting} levels` : undefined;
  }

  #measure(value: unknown): Size {
    if (typeof value !== 'object' || value === null) {
      return { values: 1, text: typeof value === 'string' ? value.length : 0, depth: 0 };
    }
    let size = this.#sizes.get(value);
    if (size) return size;
    size = { values: 1, text: 0, depth: 1 };
    for (const member of Object.values(value)) {
      const inner = this.#measure(member);
      size.values += inner.values;
      size.text += inner.text;
      size.depth = Math.max(size.depth, inner.depth + 1);
    }
    this.#sizes.set(value, size);
    return size;
  }
}
