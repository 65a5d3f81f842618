// CSR objects made from the class schemas, for property tests.
import fc from 'fast-check';
import { CLASSES, COMMON, definitionName, mapValues } from '../../csr/schema/classes.mjs';
import { sensor } from './definitions.js';

export const KINDS = Object.keys(CLASSES);

const NAMES = ['A', 'B', 'C'];
const SAMPLES = {
  id: NAMES,
  name: NAMES,
  duration: ['PT0S', 'PT0.01S', 'PT1S', 'PT30S', 'P1D'],
  timestamp: ['2026-01-01T00:00:00+08:00'],
  interval: ['2026-01-01T00:00:00Z/P1D'],
  cron: ['@hourly', '* * * * * *'],
  timeZone: ['UTC'],
  uri: [sensor('X'), sensor('Y'), sensor('{A}'), '/redfish/v1/Chassis/1/Power#Watts'],
  reportUri: NAMES.map((name) => `/redfish/v1/TelemetryService/MetricReportDefinitions/${name}`),
  wildcardName: NAMES,
  wildcardValue: ['X', 'Y', 1, '*'],
};
const JUNK = fc.oneof(
  fc.constantFrom(
    '',
    ' ',
    null,
    '5m',
    'P1M',
    'a b',
    '${X}',
    '#/A.B',
    'true',
    '7',
    -1,
    0.5,
    1e30,
    true,
    [],
    {},
    [null],
    [[]],
  ),
  fc.jsonValue({ maxDepth: 2 }),
);

function arbitraryOf(schema, spoil) {
  if (schema.$ref) {
    const samples = SAMPLES[definitionName(schema)];
    return samples ? spoil(fc.constantFrom(...samples)) : arbitraryOf(COMMON[definitionName(schema)], spoil);
  }
  if (schema.enum) return spoil(fc.constantFrom(...schema.enum));
  if (schema.items) return spoil(fc.array(arbitraryOf(schema.items, spoil), { maxLength: 3 }));
  if (schema.type === 'boolean') return spoil(fc.boolean());
  if (/^(number|integer)$/.test(schema.type)) return spoil(fc.integer({ min: 0, max: 5 }));
  if (!schema.properties) return spoil(fc.constantFrom('/a', 'text'));
  const members = mapValues(schema.properties, (member) => arbitraryOf(member, spoil));
  const chosen = fc.subarray(Object.keys(members), { maxLength: Math.min(6, Object.keys(members).length) });
  const withKeys = (keys) =>
    fc.record(Object.fromEntries([...keys, ...(schema.required ?? [])].map((key) => [key, members[key]])));
  return spoil(chosen.chain(withKeys).map((object) => ({ ...object })));
}

/** Each value has the right type, though the properties may not agree. */
export const validObjectOf = (kind) => arbitraryOf(CLASSES[kind], (arbitrary) => arbitrary);

/** About one value in six is rubbish. */
export const anyObjectOf = (kind) =>
  arbitraryOf(CLASSES[kind], (arbitrary) => fc.oneof({ arbitrary, weight: 5 }, { arbitrary: JUNK, weight: 1 }));
