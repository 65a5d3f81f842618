// Builds the page into one compressed HTML document, with the policy that allows its script and style and no more.
import { createHash } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync } from 'node:zlib';
import { build } from 'esbuild';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

async function minified(entry) {
  const options = { bundle: true, minify: true, write: false, target: ['chrome111', 'firefox115', 'safari16.4'] };
  const { outputFiles } = await build({ entryPoints: [here(entry)], ...options });
  return outputFiles[0].text;
}

const [script, style] = await Promise.all([minified('page/main.ts'), minified('page/style.css')]);
const html = readFileSync(here('page/index.html'), 'utf8')
  .replace(/^ +/gm, '')
  .replace('<link rel="stylesheet" href="style.css">', () => `<style>${style}</style>`)
  .replace('<script src="main.ts"></script>', () => `<script>${script}</script>`);

const hash = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)}`,
  `style-src ${hash(style)}`,
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

// Renamed into place, so that a build running beside this one never sees half a file.
const partial = here(`page.${process.pid}.generated.js`);
writeFileSync(
  partial,
  `export const POLICY = ${JSON.stringify(policy)};\nexport const BROTLI_BASE64 = '${brotliCompressSync(html).toString('base64')}';\n`,
);
renameSync(partial, here('page.generated.js'));
