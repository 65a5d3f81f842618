// The longest pause while the standard load's plan is reloaded, for each kind of source that a board has.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compilePlan } from '../support/commands.js';
import { put, scratch } from '../support/scratch.js';
import { dbusLoad } from './dbus-load.js';
import { hwmonLoad } from './hwmon-load.js';
import { longestPauseMs, PROBED_ENV } from './pauses.js';
import { inStage } from './stage.js';
import { agentUnderLoad, fileLoad } from './standard-load.js';
import { warmUp } from './subject.js';

const RELOADS = 30;

/** A metric's change has every property linked and bound anew, while its samples go on. */
async function reloading(bench, name, loadOf) {
  const load = await loadOf(bench);
  const directory = scratch(bench);
  const plans = ['Odd', 'Even'].map((Name) => {
    const file = join(directory, `${Name}.json`);
    compilePlan({ ...load.board, MetricDefinition_G0: { ...load.board.MetricDefinition_G0, Name } }, file);
    return { Name, text: readFileSync(file, 'utf8') };
  });
  const agent = await agentUnderLoad(bench, load, { args: load.args, env: PROBED_ENV });
  await warmUp({ seconds: 0 });
  const nameOfG0 = async () => (await agent.get('/redfish/v1/TelemetryService/MetricDefinitions/G0')).json.Name;
  await nameOfG0();
  await longestPauseMs(agent);

  for (let reload = 0; reload < RELOADS; reload++) {
    const { Name, text } = plans[reload % 2];
    put(agent.planFile, text);
    // Not a whole number of seconds, so that the reloads fall at every phase of a tick.
    await sleep(730);
    assert.equal(await nameOfG0(), Name);
  }
  const value = await longestPauseMs(agent);
  await agent.verify();
  bench.result(`${name}: longest pause in ${RELOADS} reloads, with no tick missed`, { value, unit: 'ms', atMost: 50 });
}

export async function run(bench) {
  for (const [name, loadOf] of Object.entries({ hwmon: hwmonLoad, 'D-Bus': dbusLoad, files: fileLoad })) {
    await inStage(bench, (stage) => reloading(stage, name, loadOf));
  }
}
