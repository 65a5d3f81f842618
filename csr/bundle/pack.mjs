// Packs a command's parts into one file, behind the launcher.

import { createHash } from 'node:crypto';
import { brotliCompressSync } from 'node:zlib';
import { transform } from 'esbuild';
import { launch } from './launcher.mjs';
import { splitIntoParts } from './parts.mjs';

/** A running agent holds its whole file in memory, so what most of its runs never use is compressed. */
const RARELY_USED = /node_modules\/(?:ws|luxon|cron-parser)\/|^agent\/(?:discover\/|status\/command)/;

/** Minified code has line breaks only in template literals, where an escape means the same. */
async function onOneLine(code) {
  if (!code.includes('\n')) return code;
  const escaped = code.replaceAll('\n', '\\n');
  const [before, after] = await Promise.all([code, escaped].map((each) => transform(each, { minifySyntax: true })));
  if (before.code !== after.code) throw new Error('a line break in the bundle cannot be escaped');
  return escaped;
}

async function storedForm({ name, code, inputs }) {
  const wrapped = `(function(module,exports,require,BUILD_ID){${code}})`;
  const isRare = name !== 'main' && inputs.some((input) => RARELY_USED.test(input));
  return isRare ? brotliCompressSync(wrapped).toString('base64') : onOneLine(wrapped);
}

/**
 * The lines that start Node. A variable that has to be set before that takes a shell, which then becomes Node. To Node,
 * the shell's line is a string and a comment.
 */
function firstLines(defaults) {
  const settings = Object.entries(defaults).map(([name, value]) => `${name}="\${${name}:-${value}}"`);
  if (settings.length === 0) return '#!/usr/bin/env node';
  return `#!/bin/sh\n':' //; export ${settings.join(' ')}; exec node "$0" "$@"\n;`;
}

/** The file is CommonJS, which starts faster than an ES module and runs under any name. */
export async function packCommand(entry, environment = {}) {
  const parts = await splitIntoParts(entry);
  const members = await Promise.all(parts.map(async (part) => `'${part.name}'(){//${await storedForm(part)}\n}`));
  const inputs = parts.flatMap((part) => part.inputs);
  const table = `{\n${members.join(',\n')}}`;
  const buildId = createHash('sha256').update(table).digest('hex').slice(0, 32);
  return { text: `${firstLines(environment)}\n(${launch})(require, __filename, '${buildId}', ${table});\n`, inputs };
}
