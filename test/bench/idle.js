import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileLoad } from './standard-load.js';
import { cpuMs, mainThreadWakes, startPinnedAgent } from './subject.js';

/** V8 tidies its heap in the first seconds of a process, with timers of its own. */
const SETTLE_MS = 20_000;

export async function run(bench) {
  const { board } = fileLoad(bench);
  const disabled = structuredClone(board);
  for (const [name, object] of Object.entries(disabled)) {
    if (name.startsWith('MetricReportDefinition_')) object.MetricReportDefinitionEnabled = false;
    if (name.startsWith('Triggers_')) object.TriggerEnabled = false;
  }
  const off = { ...board, TelemetryService: { ...board.TelemetryService, ServiceEnabled: false } };

  for (const [name, plan] of [
    ['no report or trigger enabled', disabled],
    ['service disabled', off],
  ]) {
    const agent = await startPinnedAgent(bench, { board: plan });
    const { pid } = agent.child;
    await sleep(SETTLE_MS);
    const before = [mainThreadWakes(pid), cpuMs(pid)];
    await sleep(bench.seconds * 1000);
    const [wakes, cpu] = [mainThreadWakes(pid) - before[0], cpuMs(pid) - before[1]];
    assert.equal((await agent.get('/redfish/v1/TelemetryService')).status, 200);
    bench.result(`wake-ups, ${name}`, { value: wakes / bench.seconds, unit: 'a second' });
    bench.result(`CPU, ${name}`, { value: cpu / bench.seconds, unit: 'ms a second' });
    await agent.stop();
  }
}
