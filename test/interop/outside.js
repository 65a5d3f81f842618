// Where the interop suite finds other people's data, and the tools that `run.mjs` installs.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../support/commands.js';

function folder(variable, fallback) {
  const path = resolve(process.env[variable] ?? fallback);
  if (!existsSync(path)) throw new Error(`${path} does not exist; set ${variable} (see docs/testing.md)`);
  return path;
}

/** A path in the reference data: `guide/examples`, `data/sr`, `data/vendors`. */
export const reference = (...parts) => join(folder('CSR_REFERENCE_DIR', join(ROOT, '../shared')), ...parts);

/** A path in DMTF's bundle: `csdl`, `json-schema`, `registries`, `mockups`. */
export const dmtf = (...parts) =>
  join(folder('CSR_DMTF_DIR', process.env.CSR_DMTF_DIR ?? reference('data/dmtf')), ...parts);

export const TOOLS = resolve(process.env.CSR_TOOLS_DIR ?? join(ROOT, '.interop'));

/** A command from `requirements.txt`. */
export const pythonTool = (name) => join(TOOLS, 'python/bin', name);
