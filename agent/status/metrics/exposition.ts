// Prometheus's text format, version 0.0.4.

export interface Family {
  /** A name that ends in `_total` is a counter's, and any other is a gauge's. */
  name: string;
  help: string;
}

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n' };
const escapeOf = (char: string) => ESCAPES[char] ?? char;

/** One label, with the comma that would come before it. Nothing if it has no value. */
export function label(name: string, value: string | undefined): string {
  return value === undefined ? '' : `,${name}="${value.replace(/[\\"\n]/g, escapeOf)}"`;
}

/** Collects samples in any order, and writes each family once. */
export class Exposition {
  private readonly families = new Map<string, string[]>();

  /** `labels` is what `label` gives, any number of times. The first help given for a name stands. */
  add({ name, help }: Family, value: number | boolean, labels: string): void {
    let lines = this.families.get(name);
    if (!lines) {
      const type = name.endsWith('_total') ? 'counter' : 'gauge';
      lines = [`# HELP ${name} ${help.replace(/[\\\n]/g, escapeOf)}\n# TYPE ${name} ${type}\n`];
      this.families.set(name, lines);
    }
    lines.push(`${name}${labels && `{${labels.slice(1)}}`} ${Number(value)}\n`);
  }

  toString(): string {
    return [...this.families.values()].map((lines) => lines.join('')).join('');
  }
}
