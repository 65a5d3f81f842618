// Numbers as people write them: no exponent, and none of binary floating point's noise.

export { parseDecimal, parseInteger, parseNumber } from '../../csr/model/number-text.js';

const SIGNIFICANT_DIGITS = 15;
/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * Rounds away what arithmetic on numbers as large as `magnitude` cannot have got right, so that 20.1 - 20 is 0.1.
 * Samples and results all pass through here, and so a threshold is compared with the number that a report prints.
 */
export function denoise(value: number, magnitude: number): number {
  if (Number.isInteger(value) || !Number.isFinite(value)) return value;
  const decimals = SIGNIFICANT_DIGITS - 1 - Math.floor(Math.log10(magnitude));
  const power = POWERS_OF_TEN[decimals];
  return power ? Math.round(value * power) / power : Number(value.toPrecision(SIGNIFICANT_DIGITS));
}

export function formatDecimal(value: number): string {
  // `String` would keep each text in a cache, from which it would reach the old generation.
  const text = Number.isFinite(value) ? JSON.stringify(value) : String(value);
  const exponentAt = text.indexOf('e');
  if (exponentAt < 0) return text;
  const sign = value < 0 ? '-' : '';
  const digits = text.slice(sign.length, exponentAt).replace('.', '');
  const exponent = Number(text.slice(exponentAt + 1));
  return sign + (exponent < 0 ? `0.${'0'.repeat(-exponent - 1)}${digits}` : digits.padEnd(exponent + 1, '0'));
}

/** A number stays one until it is printed, unless it is an integer that a double would round. */
export type Value = number | string;

export function formatValue(value: Value): string {
  return typeof value === 'number' ? formatDecimal(value) : value;
}
