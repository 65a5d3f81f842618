// One self-contained schema of a plan, for pipelines that check or read one.
import { CLASSES, COMMON, localised, localRef, mapSchema, mapValues } from './classes.mjs';

const listOf = (kind) => ({
  description: `The ${CLASSES[kind].title} objects in normal form, sorted by Id.`,
  type: 'array',
  items: { allOf: [localRef(CLASSES[kind].title), { type: 'object', required: ['Id'] }] },
});

const closed = (properties) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});

const PROPERTY = closed({
  uri: { description: 'The property.', type: 'string' },
  source: { description: '`MetricSource_<Id>`, `calculated` or `upstream`.', type: 'string' },
  intervalMs: { description: 'The time between its samples.', type: 'integer', minimum: 1 },
  windowsMs: {
    description: 'The length of each window on it.',
    type: 'array',
    items: { anyOf: [{ type: 'integer', minimum: 1 }, { const: 'startup' }] },
  },
});

export function planSchema() {
  const schemas = [...Object.values(CLASSES).map((schema) => [schema.title, schema]), ...Object.entries(COMMON)];
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'csr-telemetry plan',
    description: 'What csr-compile writes and csr-agent runs.',
    ...closed({
      format: { const: 'csr-telemetry-plan' },
      version: { description: 'An agent refuses a version newer than its own.', const: 1 },
      service: localRef(CLASSES.service.title),
      metrics: listOf('metric'),
      reports: listOf('report'),
      triggers: listOf('trigger'),
      sources: listOf('source'),
      patterns: {
        description: 'URIs whose "*" wildcards are also sought upstream.',
        type: 'array',
        items: { type: 'string' },
      },
      properties: {
        description: 'Each distinct property that the definitions expand to.',
        type: 'array',
        items: PROPERTY,
      },
    }),
    definitions: mapValues(Object.fromEntries(schemas), (schema) => mapSchema(schema, localised)),
  };
}
