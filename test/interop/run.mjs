// Installs the pinned Python judges, then runs the interop suite, or the test files given as arguments.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/commands.js';
import { pythonTool, TOOLS } from './outside.js';

const here = join(ROOT, 'test/interop');

function installPythonTools() {
  const requirements = join(here, 'requirements.txt');
  const installed = join(TOOLS, 'python/requirements.txt');
  const wanted = readFileSync(requirements, 'utf8');
  if (existsSync(installed) && readFileSync(installed, 'utf8') === wanted) return;
  execFileSync('python3', ['-m', 'venv', join(TOOLS, 'python')], { stdio: 'inherit' });
  execFileSync(pythonTool('pip'), ['install', '--quiet', '-r', requirements], { stdio: 'inherit' });
  writeFileSync(installed, wanted);
}

installPythonTools();
const all = readdirSync(here, { recursive: true })
  .filter((name) => name.endsWith('.test.js'))
  .map((name) => join('test/interop', name));
const files = process.argv.length > 2 ? process.argv.slice(2) : all.sort();
const tap = join(ROOT, 'node_modules/.bin/tap');
process.exit(spawnSync(tap, ['--timeout=900', '--jobs=2', ...files], { cwd: ROOT, stdio: 'inherit' }).status ?? 1);
