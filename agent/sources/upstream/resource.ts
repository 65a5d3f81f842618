// From an upstream's answer to a resource, and from a resource to a reading.
import { isObject, type JsonObject } from '../../../csr/model/json.js';
import { Missing, type Reading } from '../../engine/readings.js';
import { type Response, statusFailure } from './transport.js';

export const NOT_FOUND = new Missing('upstream has no such resource');
export const ABSENT = new Missing('upstream says that the part is absent');
export const NO_PROPERTY = new Missing('upstream has no such property');
const NOT_JSON = new Missing("upstream's answer is not a JSON object");
const NO_READING = new Missing('upstream has no reading for it');
const NOT_A_VALUE = new Missing('upstream has an object there, not a value');

const PLACEHOLDER = /^\s*(?:n\/a|[+-]?(?:nan|inf|infinity))?\s*$/i;
const LONG_INTEGER = /[:,[]\s*-?\d{16,}\s*[,\]}]/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** JSON.parse would round a 64-bit counter. */
function quoteLongIntegers(json: string): string {
  if (!LONG_INTEGER.test(json)) return json;
  const isUnsafe = (token: string) => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
  return json.replace(STRING_OR_NUMBER, (token) => (isUnsafe(token) ? `"${token}"` : token));
}

export function parseResource(response: Response): JsonObject | Missing {
  if (response.status === 404 || response.status === 410) return NOT_FOUND;
  if (response.status !== 200 && response.status !== 201) return statusFailure(response);
  try {
    const json = response.body.replace(/^\uFEFF/, '');
    // Parsed as it stands first, so that only well-formed text is searched.
    const resource: unknown = JSON.parse(json);
    const exact = quoteLongIntegers(json);
    return !isObject(resource) ? NOT_JSON : exact === json ? resource : JSON.parse(exact);
  } catch {
    return NOT_JSON;
  }
}

/** What a JSON pointer's tokens lead to, if anything. */
export function at(value: unknown, ...tokens: string[]): unknown {
  return tokens.reduce((parent: unknown, token) => {
    if (Array.isArray(parent)) return /^(?:0|[1-9]\d*)$/.test(token) ? parent[Number(token)] : undefined;
    return isObject(parent) && Object.hasOwn(parent, token) ? parent[token] : undefined;
  }, value);
}

export const isAbsent = (value: unknown) => at(value, 'Status', 'State') === 'Absent';

export function readingAt(resource: JsonObject, pointer: readonly string[]): Reading {
  let value: unknown = resource;
  for (const [depth, token] of pointer.entries()) {
    if (value === null) break;
    // A part's state is still worth reading when that state is Absent.
    if (isAbsent(value) && pointer.slice(depth).join('/') !== 'Status/State') return ABSENT;
    value = at(value, token);
  }
  if (value === undefined) return NO_PROPERTY;
  if (value === null || (typeof value === 'string' && PLACEHOLDER.test(value))) return NO_READING;
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  const isFlatArray = Array.isArray(value) && value.every((item) => item === null || typeof item !== 'object');
  return isFlatArray ? JSON.stringify(value) : NOT_A_VALUE;
}
