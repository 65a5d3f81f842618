import { agentUnderLoad, fileLoad } from './standard-load.js';
import { cpuRates, memoryMiB, startPinnedAgent, warmUp } from './subject.js';

export async function run(bench) {
  const idle = await startPinnedAgent(bench, { board: { TelemetryService: {} } });
  const costs = [];
  for (const scale of [1, 10]) {
    const undo = [];
    const stage = { ...bench, teardown: (step) => undo.unshift(step) };
    try {
      const agent = await agentUnderLoad(stage, fileLoad(stage, scale));
      await warmUp(bench);
      const [cpu] = await cpuRates(bench, [agent.child.pid]);
      costs.push({ cpu, memory: memoryMiB(agent.child.pid).rss - memoryMiB(idle.child.pid).rss });
      await agent.verify();
    } finally {
      for (const step of undo) await step();
    }
  }
  const [one, ten] = costs;
  const against = 'the standard load';
  bench.result('CPU at ten times the load', {
    value: ten.cpu,
    baseline: one.cpu,
    unit: 'ms a second',
    against,
    atMost: 11,
  });
  bench.result('RSS above an empty plan', {
    value: ten.memory,
    baseline: one.memory,
    unit: 'MiB',
    against,
    atMost: 11,
  });
}
