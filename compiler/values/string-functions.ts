// Lua's string.format and string.sub. Both throw ExpressionError.
import { isUtf8 } from 'node:buffer';
import { bitsOf, integerOf, numberOf } from './operators.js';
import { type Scalar, textOf } from './scalar.js';
import { ExpressionError } from './syntax.js';

const SPECIFIER = /%([-+ 0]*)(\d{0,2})(?:\.(\d{0,2}))?(.?)/gs;

/** As C's printf: an exact half goes to the even digit, where toFixed goes up. */
function fixed(value: bigint | number, places: number): string {
  if (typeof value === 'bigint' || Number.isInteger(value)) {
    return `${BigInt(value)}${places > 0 ? '.' : ''}${'0'.repeat(places)}`;
  }
  const exact = value.toFixed(100);
  const cut = exact.indexOf('.') + 1 + places;
  const kept = exact.slice(0, cut).replace(/\.$/, '');
  return /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(kept) ? kept : value.toFixed(places);
}

function digitsOf(conversion: string, value: Scalar, precision: number | undefined): string {
  if (conversion === 'f') return fixed(numberOf(value), precision ?? 6);
  const integer = conversion === 'd' || conversion === 'i' ? integerOf(value) : bitsOf(value);
  const text = integer.toString(conversion === 'x' || conversion === 'X' ? 16 : 10);
  const padded = text.replace(/\w+/, (digits) => digits.padStart(precision ?? 0, '0'));
  return conversion === 'X' ? padded.toUpperCase() : padded;
}

export function format(pattern: string, values: readonly Scalar[]): string {
  let used = 0;
  return pattern.replace(SPECIFIER, (whole, flags: string, width: string, places: string | undefined, conversion) => {
    if (whole === '%%') return '%';
    if (!/^[sdiuxXf]$/.test(conversion)) {
      throw new ExpressionError(`'${whole}' is not one of %s, %d, %i, %u, %x, %X, %f and %%`);
    }
    const value = values[used++];
    if (value === undefined) throw new ExpressionError(`no argument is left for '${whole}'`);
    const precision = places === undefined ? undefined : Number(places);
    let text = conversion === 's' ? textOf(value).slice(0, precision) : digitsOf(conversion, value, precision);
    if (/[dif]/.test(conversion) && !text.startsWith('-')) text = (/\+/.exec(flags) ?? / /.exec(flags) ?? '') + text;
    if (flags.includes('-')) return text.padEnd(Number(width));
    const withZeros = flags.includes('0') && (conversion === 'f' || (conversion !== 's' && precision === undefined));
    if (!withZeros) return text.padStart(Number(width));
    return text.replace(/^[-+ ]?/, (sign) => sign + '0'.repeat(Math.max(0, Number(width) - text.length)));
  });
}

/** Counts bytes from 1, includes both ends, and counts a negative position from the end. */
export function substring(text: string, from: Scalar, to: Scalar): string {
  const bytes = Buffer.from(text);
  const position = (value: Scalar) => {
    const index = Number(integerOf(value));
    return index < 0 ? bytes.length + index + 1 : index;
  };
  const part = bytes.subarray(Math.max(position(from), 1) - 1, Math.max(position(to), 0));
  if (!isUtf8(part)) throw new ExpressionError('string.sub counts bytes, and would cut a character in two');
  return part.toString();
}
