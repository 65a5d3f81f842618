// The class schemas, for the build and the tests. They describe objects whose values are resolved and set.
import { readFileSync } from 'node:fs';

const read = (name) => JSON.parse(readFileSync(new URL(`${name}.json`, import.meta.url), 'utf8'));

export const COMMON = read('common').definitions;
export const CLASSES = Object.fromEntries(
  ['service', 'metric', 'report', 'trigger', 'source'].map((kind) => [kind, read(kind)]),
);

/** The entry of common.json that a schema refers to. */
export const definitionName = ({ $ref }) => $ref.split('/').at(-1);

export const localRef = (name) => ({ $ref: `#/definitions/${name}` });

/** A subschema as it stands in a self-contained file. */
export const localised = ({ $schema, ...schema }) =>
  schema.$ref ? { ...schema, ...localRef(definitionName(schema)) } : schema;

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

/** A copy of a schema, with a change made to each of its subschemas and then to itself. */
export function mapSchema(schema, change) {
  const copy = { ...schema };
  if (schema.items) copy.items = mapSchema(schema.items, change);
  for (const group of ['properties', 'definitions']) {
    if (schema[group]) copy[group] = mapValues(schema[group], (member) => mapSchema(member, change));
  }
  return change(copy);
}
