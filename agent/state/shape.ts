// Checks on what was read from a state file. Each throws if the file is corrupt.
import { isObject, type JsonObject } from '../../csr/model/json.js';

type FieldType = 'string' | 'number' | 'boolean';

/** A list of objects with the given fields. A type that ends in `?` may be absent. */
export function storedList<T = JsonObject>(
  data: unknown,
  what: string,
  fields: Record<string, FieldType | `${FieldType}?`>,
): T[] {
  if (!Array.isArray(data) || !data.every(isObject)) throw new Error(`its ${what} are not a list of objects`);
  for (const [name, type] of Object.entries(fields)) {
    const fits = (value: unknown) => (value === undefined ? type.endsWith('?') : type.startsWith(typeof value));
    if (!data.every((item) => fits(item[name]))) throw new Error(`one of its ${what} has no valid ${name}`);
  }
  return data as T[];
}
