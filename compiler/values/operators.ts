// Arithmetic as Lua has it, but on unsigned 64-bit registers, and with an error wherever a result would be wrong.
import { fromNumber, parseNumber, type Scalar } from './scalar.js';
import { type BinaryOperator, ExpressionError } from './syntax.js';

type Numeric = bigint | number;
type Arithmetic = '+' | '-' | '*' | '/' | '//' | '%';

const shown = (value: Scalar) => (typeof value === 'string' ? `'${value}'` : String(value));
const asNumber = (value: Scalar) =>
  typeof value === 'string' ? parseNumber(value) : typeof value === 'boolean' ? undefined : value;

export function numberOf(value: Scalar): Numeric {
  const number = asNumber(value);
  if (number === undefined) throw new ExpressionError(`${shown(value)} is not a number`);
  return number;
}

function checked(value: Numeric): Numeric {
  if (typeof value === 'number' ? !Number.isFinite(value) : value < -(2n ** 63n) || value >= 2n ** 64n) {
    throw new ExpressionError(`${value} does not fit in 64 bits`);
  }
  return typeof value === 'number' ? fromNumber(value) : value;
}

export function integerOf(value: Scalar): bigint {
  const number = checked(numberOf(value));
  if (typeof number !== 'bigint') throw new ExpressionError(`${shown(value)} is not an exact whole number`);
  return number;
}

export const bitsOf = (value: Scalar) => BigInt.asUintN(64, integerOf(value));

function shiftLeft(bits: bigint, by: bigint): bigint {
  return by <= -64n || by >= 64n ? 0n : BigInt.asUintN(64, bits << by);
}

function onIntegers(operator: Arithmetic, a: bigint, b: bigint): Numeric {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  // The remainder has the divisor's sign, and division rounds down.
  const remainder = ((a % b) + b) % b;
  if (operator === '%') return remainder;
  return operator === '//' || remainder === 0n ? (a - remainder) / b : Number(a) / Number(b);
}

function onFractions(operator: Arithmetic, a: number, b: number): number {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  if (operator === '%') return (a % b) * Math.sign(b) < 0 ? (a % b) + b : a % b;
  return operator === '/' ? a / b : Math.floor(a / b);
}

function arithmetic(operator: Arithmetic, a: Numeric, b: Numeric): Numeric {
  if (b === 0n && (operator === '/' || operator === '//' || operator === '%')) {
    throw new ExpressionError('it divides by zero');
  }
  const whole = typeof a === 'bigint' && typeof b === 'bigint';
  return checked(whole ? onIntegers(operator, a, b) : onFractions(operator, Number(a), Number(b)));
}

/** Negative, zero or positive. Two texts compare as text, even `'1.9'` and `'1.12'`. Undefined if they are unlike. */
function order(left: Scalar, right: Scalar): number | undefined {
  if (typeof left === 'string' && typeof right === 'string')
    return Buffer.compare(Buffer.from(left), Buffer.from(right));
  const [a, b] = [asNumber(left), asNumber(right)];
  return a === undefined || b === undefined ? undefined : a < b ? -1 : a > b ? 1 : 0;
}

function ordered(left: Scalar, right: Scalar): number {
  const result = order(left, right);
  if (result === undefined) throw new ExpressionError(`${shown(left)} cannot be compared with ${shown(right)}`);
  return result;
}

function equal(left: Scalar, right: Scalar): boolean {
  // `true == 1` holds in C and not in Lua, so neither answer is safe.
  if ((typeof left === 'boolean') !== (typeof right === 'boolean')) return ordered(left, right) === 0;
  return left === right || order(left, right) === 0;
}

/** Throws ExpressionError. `&&` and `||` are not here, as they may skip their right side. */
export function applyOperator(operator: Exclude<BinaryOperator, '&&' | '||'>, left: Scalar, right: Scalar): Scalar {
  switch (operator) {
    case '==':
      return equal(left, right);
    case '!=':
      return !equal(left, right);
    case '<':
      return ordered(left, right) < 0;
    case '>':
      return ordered(left, right) > 0;
    case '<=':
      return ordered(left, right) <= 0;
    case '>=':
      return ordered(left, right) >= 0;
    case '|':
      return bitsOf(left) | bitsOf(right);
    case '&':
      return bitsOf(left) & bitsOf(right);
    case '<<':
      return shiftLeft(bitsOf(left), integerOf(right));
    case '>>':
      return shiftLeft(bitsOf(left), -integerOf(right));
    default:
      return arithmetic(operator, numberOf(left), numberOf(right));
  }
}
