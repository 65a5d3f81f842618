// The Make and CMake steps in docs/deployment.md.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import t from 'tap';
import { COMPILER, userEnv } from '../support/commands.js';
import { sensor } from '../support/definitions.js';
import { put, scratch, until } from '../support/scratch.js';
import { example } from './manual.js';

const boardWith = (name) => ({
  [`MetricSource_${name}`]: { Type: 'File', Path: `/run/slot\${Slot}/${name}`, MetricProperty: sensor(name) },
  [`MetricDefinition_${name}`]: { MetricProperties: [sensor(name)] },
});

const cmake = (generator) => ({
  configure: ['cmake', '-B', 'build', '-G', generator],
  build: ['cmake', '--build', 'build'],
  plan: 'build/plan.json',
});

for (const [name, { configure, build, plan }] of Object.entries({
  Make: { build: ['make'], plan: 'plan.json' },
  'CMake with Make': cmake('Unix Makefiles'),
  'CMake with Ninja': cmake('Ninja'),
})) {
  t.test(name, async (t) => {
    const cwd = scratch(t, {
      Makefile: example('deployment.md', 'make'),
      'CMakeLists.txt': example('deployment.md', 'cmake'),
      'csr/a.json': boardWith('First'),
    });
    mkdirSync(join(cwd, 'bin'));
    symlinkSync(COMPILER, join(cwd, 'bin/csr-compile'));
    const env = userEnv({ PATH: join(cwd, 'bin') + delimiter + process.env.PATH, DESTDIR: join(cwd, 'image') });
    const attempt = ([command, ...args]) => spawnSync(command, args, { cwd, env, encoding: 'utf8' });
    const succeed = (call) => {
      const { status, stdout, stderr, error } = attempt(call);
      if (status !== 0) throw error ?? new Error(stdout + stderr);
      return stdout;
    };
    const planAfter = async (change) => {
      // File times are coarse, and a change in the plan's own instant would go unseen.
      await until(() => Date.now() > statSync(join(cwd, plan)).mtimeMs + 1000);
      change();
      succeed(build);
      return readFileSync(join(cwd, plan), 'utf8');
    };

    if (configure) succeed(configure);
    t.match(succeed(build), /csr-compile|Generating/);
    t.match(await planAfter(() => {}), '/run/slot1/First');
    t.notMatch(succeed(build), /csr-compile|Generating/, 'with no change there is nothing to do');
    t.match(await planAfter(() => put(join(cwd, 'csr/a.json'), boardWith('Changed'))), 'Changed');
    t.match(await planAfter(() => put(join(cwd, 'csr/b c.json'), boardWith('Added'))), 'Added');
    t.notMatch(await planAfter(() => rmSync(join(cwd, 'csr/b c.json'))), 'Added');
    if (configure) {
      succeed(['cmake', '--install', 'build']);
      t.match(readFileSync(join(cwd, 'image/etc/csr-agent/plan.json'), 'utf8'), 'Changed');
    }

    await t.rejects(
      planAfter(() => put(join(cwd, 'csr/a.json'), '{')),
      /a\.json/,
    );
    t.not(attempt(build).status, 0, 'and a broken file goes on failing the build');
  });
}
