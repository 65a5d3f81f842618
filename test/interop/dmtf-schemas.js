// Validates a Redfish body against the DMTF JSON schema that its @odata.type names.
import { existsSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { dmtf } from './outside.js';

const ajv = addFormats(new Ajv({ strict: false, validateSchema: false, unicodeRegExp: false, allErrors: true }));
const validators = new Map();
const pathOf = (file) => dmtf('json-schema', file);
const ID_REF = 'odata-v4.json#/definitions/idRef';
const isIdRef = ({ $ref }) => $ref?.endsWith(ID_REF);

/** One self-contained schema. A link to another resource is an idRef, and of a type's versions the newest stands. */
function gather(rootFile, rootName) {
  const definitions = {};
  function define(file, name) {
    const key = `${file}.${name}`;
    // The bundle may be a subset. Nothing is valid as a type that it lacks.
    if (!existsSync(pathOf(file))) return false;
    if (!(key in definitions)) {
      definitions[key] = true;
      const definition = JSON.parse(readFileSync(pathOf(file), 'utf8')).definitions[name];
      if (!definition) throw new Error(`${file} does not define ${name}`);
      const { anyOf = [] } = definition;
      const isRoot = file === rootFile && name === rootName;
      const versions = anyOf.filter(({ $ref }) => /\.v\d+_\d+_\d+\.json#/.test($ref));
      if (anyOf.some(isIdRef)) {
        definitions[key] = follow(isRoot ? anyOf.at(-1) : { $ref: ID_REF }, file);
      } else if (versions.length > 0) {
        definitions[key] = follow(
          versions.findLast(({ $ref }) => existsSync(pathOf(fileOf($ref)))) ?? versions[0],
          file,
        );
      } else {
        definitions[key] = follow(definition, file);
      }
    }
    return { $ref: `#/definitions/${key}` };
  }
  const fileOf = (ref) => ref.split('#')[0].split('/').at(-1);
  function follow(node, file) {
    if (Array.isArray(node)) return node.map((item) => follow(item, file));
    if (typeof node !== 'object' || node === null) return node;
    if (typeof node.$ref === 'string') return define(fileOf(node.$ref) || file, node.$ref.split('/').at(-1));
    return Object.fromEntries(Object.entries(node).map(([name, value]) => [name, follow(value, file)]));
  }
  return { allOf: [define(rootFile, rootName)], definitions };
}

/** What is wrong with the body; empty if it is valid. */
export function schemaErrors(body, type = body['@odata.type']) {
  if (!validators.has(type)) {
    const [, file, name] = /^#(.+)\.(\w+)$/.exec(type);
    validators.set(type, ajv.compile(gather(`${file}.json`, name)));
  }
  const validate = validators.get(type);
  if (validate(body)) return [];
  return validate.errors.map(
    ({ instancePath, message, params }) => `${instancePath} ${message} ${JSON.stringify(params)}`,
  );
}
