// The built package, imported by name.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { COMPILER, DEMO_BOARD, ROOT, run } from '../support/commands.js';
import { scratch } from '../support/scratch.js';

const CONSUMER = `
import { type Code, compile, type Diagnostic } from 'csr-telemetry';
const result = await compile([{ name: 'a.yaml', text: '{}' }, 'b.sr'], { variables: { Slot: 1 }, target: 'openubmc' });
export const size: number = result.ok ? result.plan.length + result.summary.properties : 0;
export const codes: Code[] = result.diagnostics.map((diagnostic: Diagnostic) => diagnostic.code);
// @ts-expect-error
export const unchecked: string = result.plan;
// @ts-expect-error
export const unknown: Code = 'no-such-code';
`;

const SCRIPT = `
import { writeFileSync } from 'node:fs';
import { compile } from 'csr-telemetry';
writeFileSync('library.json', (await compile(process.argv[2])).plan);
const { ok, diagnostics } = await compile({ name: 'a.yaml', text: 'Triggers_A: 1' });
console.log(ok, diagnostics[0].code, await compile([]).catch((error) => error.name));
`;

const cwd = scratch(t, { 'consumer.mts': CONSUMER, 'script.mjs': SCRIPT });
mkdirSync(join(cwd, 'node_modules'));
symlinkSync(ROOT, join(cwd, 'node_modules/csr-telemetry'));

t.equal(run('script.mjs', [DEMO_BOARD], { cwd }).stdout, 'false wrong-type TypeError\n');
t.equal(
  readFileSync(join(cwd, 'library.json'), 'utf8'),
  run(COMPILER, [DEMO_BOARD, '-o', '-']).stdout,
  "the command's plan",
);

const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--lib', 'es2022'];
const types = run(join(ROOT, 'node_modules/typescript/bin/tsc'), [...flags, 'consumer.mts'], { cwd });
t.strictSame([types.status, types.stdout], [0, ''], 'its types check');
