#!/usr/bin/env node
// Builds dist/: one self-contained bundle per command, and the compiler as a library with its types.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(dirname(fileURLToPath(import.meta.url)));

/** Lets a fresh clone, or one whose lockfile has moved on, build with nothing but Node. */
function installDependencies() {
  const stampFile = 'node_modules/.lockfile-hash';
  const stamp = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  const justInstalled = process.env.npm_lifecycle_event === 'prepare' && existsSync('node_modules/esbuild');
  if (!justInstalled && !(existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp)) {
    // A global install from a git URL passes its own settings down; these dependencies belong to this folder.
    const flags = ['--ignore-scripts', '--include=dev', '--global=false', '--prefix=.', '--dry-run=false'];
    execFileSync('npm', ['ci', ...flags], { stdio: ['ignore', 2, 2] });
  }
  writeFileSync(stampFile, stamp);
}

/** Installing globally from a git URL, npm links the destination to its temporary clone, and would unpack into that. */
function unlinkTemporaryClone() {
  const { npm_config_global_prefix: prefix, npm_package_name: name, _PACOTE_NO_PREPARE_: isInnerInstall } = process.env;
  if (!prefix || !name || isInnerInstall || !basename(process.cwd()).startsWith('git-clone')) return;
  const destination = join(prefix, 'lib/node_modules', name);
  if (!existsSync(destination) || realpathSync(destination) !== process.cwd()) return;
  unlinkSync(destination);
  mkdirSync(destination);
}

async function bundle(entry, outfile, options) {
  const { build } = await import('esbuild');
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    write: false,
    metafile: true,
    logLevel: 'warning',
    // Optional native speed-ups of ws.
    external: ['bufferutil', 'utf-8-validate'],
    ...options,
  });
  // Renamed into place, so that a command started meanwhile never sees half a file.
  const partial = `${outfile}.${process.pid}`;
  writeFileSync(partial, outputFiles[0].contents, { mode: options.format === 'cjs' ? 0o755 : 0o644 });
  renameSync(partial, outfile);
  return Object.keys(metafile.inputs).flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
}

/** The licences of bundled libraries ask that their text goes with them. */
function writeNotices(packageFolders) {
  const notices = [...new Set(packageFolders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `== ${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}\n`;
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices.join('\n'));
}

installDependencies();
mkdirSync('dist', { recursive: true });
await import('./csr/schema/generate.mjs');
await import('./agent/dashboard/generate.mjs');

// CommonJS starts faster than an ES module, and runs under any file name.
// A real import() of a built-in would load Node's whole ES module loader.
const command = {
  format: 'cjs',
  minify: true,
  supported: { 'dynamic-import': false },
  banner: { js: '#!/usr/bin/env node' },
};
const bundled = await Promise.all([
  bundle('agent/main.ts', 'dist/csr-agent.cjs', command),
  bundle('compiler/main.ts', 'dist/csr-compile.cjs', command),
  bundle('compiler/index.ts', 'dist/index.mjs', {
    format: 'esm',
    banner: { js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" },
  }),
]);
// These two come in through generated files.
writeNotices([...bundled.flat(), 'node_modules/ajv', 'node_modules/uplot']);

if (!process.argv.includes('--no-types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', '.', '--outDir', 'dist/types'];
  const target = ['--module', 'nodenext', '--target', 'es2023', '--strict', '--resolveJsonModule'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...target, 'compiler/index.ts'], {
    stdio: ['ignore', 2, 2],
  });
}
unlinkTemporaryClone();
