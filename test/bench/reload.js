import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { compilePlan } from '../support/commands.js';
import { put, scratch, until } from '../support/scratch.js';
import { agentUnderLoad, fileLoad } from './standard-load.js';
import { warmUp } from './subject.js';

const RELOADS = 30;

export async function run(bench) {
  const load = fileLoad(bench);
  const directory = scratch(bench);
  const plans = ['Odd', 'Even'].map((Name) => {
    const file = join(directory, `${Name}.json`);
    compilePlan({ ...load.board, MetricReportDefinition_R0: { ...load.board.MetricReportDefinition_R0, Name } }, file);
    return { Name, text: readFileSync(file, 'utf8') };
  });
  const probe = fileURLToPath(new URL('pause-probe.cjs', import.meta.url));
  const agent = await agentUnderLoad(bench, load, { env: { NODE_OPTIONS: `--require ${JSON.stringify(probe)}` } });
  const longestPause = async () => {
    const seen = agent.output().length;
    agent.child.kill('SIGUSR2');
    return Number(await until(() => /longest pause (\S+)\n/.exec(agent.output().slice(seen))?.[1]));
  };
  await warmUp({ seconds: 0 });
  const nameOfR0 = async () => (await agent.get('/redfish/v1/TelemetryService/MetricReportDefinitions/R0')).json.Name;
  await nameOfR0();
  await longestPause();

  for (let reload = 0; reload < RELOADS; reload++) {
    const { Name, text } = plans[reload % 2];
    put(agent.planFile, text);
    // Not a whole number of seconds, so that the reloads fall at every phase of a tick.
    await sleep(730);
    assert.equal(await nameOfR0(), Name);
  }
  const value = await longestPause();
  await agent.verify();
  bench.result(`longest event-loop pause in ${RELOADS} reloads, with no tick missed`, {
    value,
    unit: 'ms',
    atMost: 50,
  });
}
