// Prometheus's text format, version 0.0.4.

export type Labels = Readonly<Record<string, string | undefined>>;

export interface Family {
  /** A name that ends in `_total` is a counter's, and any other is a gauge's. */
  name: string;
  help: string;
}

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n' };
const escaped = (text: string, special: RegExp) => text.replace(special, (char) => ESCAPES[char] ?? char);

/** Collects samples in any order, and writes each family once. */
export class Exposition {
  private readonly families = new Map<string, string[]>();

  /** The first help given for a name stands. A label that is undefined is left out. */
  add({ name, help }: Family, value: number | boolean, labels: Labels = {}): void {
    let lines = this.families.get(name);
    if (!lines) {
      const type = name.endsWith('_total') ? 'counter' : 'gauge';
      lines = [`# HELP ${name} ${escaped(help, /[\\\n]/g)}\n# TYPE ${name} ${type}\n`];
      this.families.set(name, lines);
    }
    const pairs: string[] = [];
    for (const [label, text] of Object.entries(labels)) {
      if (text !== undefined) pairs.push(`${label}="${escaped(text, /[\\"\n]/g)}"`);
    }
    lines.push(`${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${Number(value)}\n`);
  }

  toString(): string {
    return [...this.families.values()].map((lines) => lines.join('')).join('');
  }
}
