// One self-contained schema of a whole CSR file as it is written: with unset values, value syntax and other classes.
import { CLASSES, COMMON, localised, localRef, mapSchema, mapValues } from './classes.mjs';

const orDeferred = ({ description, ...schema }) => ({
  ...(description && { description }),
  anyOf: [schema, localRef('deferred')],
});

function asWritten(original) {
  const schema = localised(original);
  if (schema.items) return { ...schema, items: orDeferred(schema.items) };
  if (!schema.properties) return schema;
  return {
    ...schema,
    properties: mapValues(schema.properties, orDeferred),
    patternProperties: { '^@(Parent|Default)$|@(odata|Redfish|Message)\\.': {} },
    // One object may be split between X.sr and X_soft.sr.
    ...(schema.title && { required: [] }),
  };
}

export function editorSchema() {
  const classes = Object.values(CLASSES);
  const objects = Object.fromEntries(classes.map(({ title }) => [`^${title}(_|$)`, localRef(title)]));
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'CSR telemetry file',
    description: 'Telemetry objects named Class_Name, bare or inside Objects. Other classes are left alone.',
    type: 'object',
    properties: {
      TelemetryService: localRef('TelemetryService'),
      Objects: { description: "The board's objects.", type: 'object', patternProperties: objects },
    },
    patternProperties: objects,
    definitions: {
      ...Object.fromEntries(classes.map((schema) => [schema.title, mapSchema(schema, asWritten)])),
      ...mapValues(COMMON, (schema) => mapSchema(schema, asWritten)),
      deferred: {
        description: 'Unset, or a variable, reference or pipeline that the compiler resolves.',
        type: ['string', 'null'],
        pattern: '^$|\\$\\{|^\\s*(#|<=)/|\\|>',
      },
    },
  };
}
