// The values that expressions work on. Whole numbers are bigints, since registers are 64 bits wide.

export type Scalar = bigint | number | string | boolean;

const INTEGER = /^-?(?:\d{1,20}|0[xX][\da-fA-F]{1,16})$/;
const DECIMAL = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** Gives each number one form, so that 6 / 2 is the same value as 3. */
export function fromNumber(value: number): bigint | number {
  return Number.isSafeInteger(value) ? BigInt(value) : value;
}

/** The number that a text spells, in decimal or hexadecimal. */
export function parseNumber(text: string): bigint | number | undefined {
  if (INTEGER.test(text)) return text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text);
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? fromNumber(Number(text)) : undefined;
}

/** As Lua prints them, fractions have 14 digits: 0.1 + 0.2 is 0.3. */
export function textOf(value: Scalar): string {
  return typeof value === 'number' ? String(Number(value.toPrecision(14))) : String(value);
}

/** A variable's value. `-D` gives only text, so the place where it is used decides its type. */
export class Untyped {
  constructor(readonly text: string) {}

  /** For an expression. Only what prints back unchanged becomes a number, so `01` and `1.10` keep their digits. */
  guess(): Scalar {
    if (this.text === 'true' || this.text === 'false') return this.text === 'true';
    const number = parseNumber(this.text);
    return number !== undefined && textOf(number) === this.text ? number : this.text;
  }
}
