import { setTimeout as sleep } from 'node:timers/promises';
import { agentUnderLoad, fileLoad } from './standard-load.js';
import { baselineFile, memoryMiB, startPinned } from './subject.js';

const READINGS = 40;

export async function run(bench) {
  const agent = await agentUnderLoad(bench, fileLoad(bench));
  const idle = await startPinned(bench, [baselineFile('https-server'), agent.stateDirectory]);
  const readings = [];
  while (readings.length < READINGS) {
    await sleep((bench.minutes * 60_000) / READINGS);
    readings.push(memoryMiB(agent.child.pid));
  }
  const baseline = memoryMiB(idle.child.pid);
  await agent.verify();

  const peak = (field, from, to) =>
    Math.max(...readings.slice(from * READINGS, to * READINGS).map((each) => each[field]));
  const against = 'an idle HTTPS server';
  bench.result('RSS, peak of the second half', {
    value: peak('rss', 0.5, 1),
    baseline: baseline.rss,
    unit: 'MiB',
    against,
    atMost: 1.4,
  });
  bench.result('anonymous memory, the same', { value: peak('anonymous', 0.5, 1), unit: 'MiB', atMost: 24 });
  bench.result(`anonymous memory of ${against}`, { value: baseline.anonymous, unit: 'MiB' });
  const growth = peak('anonymous', 0.75, 1) - peak('anonymous', 0.25, 0.5);
  bench.result('its growth from the second quarter to the last', { value: growth, unit: 'MiB', atMost: 1 });
}
