// The depfile, as the real Make and Ninja read it.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { SENSOR, source } from '../compiler/boards.js';
import { COMPILER, userEnv } from '../support/commands.js';
import { put, scratch } from '../support/scratch.js';

const command = (plan) => `${process.execPath} ${COMPILER} boards -o ${plan} --depfile plan.d`;
const makefile = (plan) => `${plan}:\n\t${command(plan)}\n-include plan.d\n`;
const ninjaFile = (plan, deps) =>
  `rule csr\n  command = ${command(plan)}\n  depfile = plan.d\n${deps}build ${plan}: csr\n`;

const BUILDS = [
  ['make', 'plan.json', (plan) => ({ Makefile: makefile(plan) })],
  ['make', 'boards/plan.json', (plan) => ({ Makefile: makefile(plan) })],
  ['ninja', 'plan.json', (plan) => ({ 'build.ninja': ninjaFile(plan, '') })],
  ['ninja', 'out/plan.json', (plan) => ({ 'build.ninja': ninjaFile(plan, '  deps = gcc\n') })],
];

function buildWith(tool, cwd) {
  const { status, stdout, error } = spawnSync(tool, { cwd, env: userEnv(), encoding: 'utf8' });
  if (error) throw error;
  return status !== 0 ? 'failed' : stdout.includes('compiled ') ? 'compiled' : 'idle';
}

for (const [tool, plan, buildFiles] of BUILDS) {
  t.test(`${tool}, writing ${plan} from files whose names it cannot be told`, async (t) => {
    const names = ['a=b', '50%', 'a;b', "it's (1)"].map((name) => `boards/${name}.json`);
    const cwd = scratch(t, { ...buildFiles(plan), ...Object.fromEntries(names.map((name) => [name, '{}'])) });
    t.strictSame([buildWith(tool, cwd), buildWith(tool, cwd)], ['compiled', 'compiled']);
    for (const name of names.slice(1)) rmSync(join(cwd, name));
    t.equal(buildWith(tool, cwd), 'compiled');
  });

  t.test(`${tool}, writing ${plan}`, async (t) => {
    const fan = 'boards/my fans/#1 $a:b.json';
    const cwd = scratch(t, { ...buildFiles(plan), [fan]: { MetricSource_Fan: source() } });
    const build = () => buildWith(tool, cwd);
    const after = async (change, outcomes, what) => {
      // File times move in steps of a few milliseconds.
      await sleep(30);
      change();
      t.strictSame([build(), build()], outcomes, what);
    };
    const pump = join(cwd, 'boards/pump.json');
    await after(() => {}, ['compiled', 'idle'], 'the first build');
    await after(() => utimesSync(join(cwd, fan), new Date(), new Date()), ['compiled', 'idle'], 'a touch');
    await after(() => put(pump, '{'), ['failed', 'failed'], 'a new, broken file');
    await after(
      () => put(pump, { MetricSource_Pump: source({ MetricProperty: `${SENSOR}2` }) }),
      ['compiled', 'idle'],
      'its repair',
    );
    t.match(readFileSync(join(cwd, plan), 'utf8'), 'Pump');
    await after(() => rmSync(pump), ['compiled', 'idle'], 'its removal');
    t.notMatch(readFileSync(join(cwd, plan), 'utf8'), 'Pump');
  });
}
