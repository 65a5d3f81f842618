// What the largest answers of /status, /metrics and Chassis cost on the largest plan.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { until } from '../support/scratch.js';
import { longestPauseMs, PROBED_ENV } from './pauses.js';
import { cpuMs, memoryMiB, startPinnedAgent } from './subject.js';

const PROPERTIES = 100_000;
const CHASSIS = '/redfish/v1/Chassis/1';
const numbers = (count) => Array.from({ length: count }, (_, index) => `${index}`);
const occurrences = (text, part) => text.split(part).length - 1;

/** Each answer, with what counts its properties. */
const ANSWERS = {
  '/status': ({ json }) => json.sensors.total,
  '/status/sensors?search=temp&history=true': ({ json }) => json.total,
  '/status/triggers/Hot?offset=1000': ({ json }) => json.conditions.total / 2,
  '/metrics': ({ text }) => occurrences(text, '\nbmc_temp_celsius{') + failing(text),
  [`${CHASSIS}/Sensors`]: ({ json }) => json.Members.length,
  [`${CHASSIS}/Thermal`]: ({ json }) => json.Temperatures.length,
};

function failing(metrics) {
  return Number(/^csr_agent_sensors_failing\S+ (\d+)/m.exec(metrics)[1]);
}

/** Sampled once an hour, so that every pause is an answer's. */
function board(source) {
  const MetricProperty = `${CHASSIS}/Sensors/T{Row}_{Column}`;
  const Wildcards = [
    { Name: 'Row', Values: numbers(PROPERTIES / 250) },
    { Name: 'Column', Values: numbers(250) },
  ];
  return {
    MetricSource_All: { ...source, MetricProperty, Wildcards },
    MetricDefinition_Temp: { Units: 'Cel', SensingInterval: 'PT1H', MetricProperties: [MetricProperty], Wildcards },
    MetricReportDefinition_All: { MetricReportDefinitionType: 'OnRequest', Metrics: [{ MetricId: 'Temp' }] },
    Triggers_Hot: { MetricIds: ['Temp'], UpperWarningReading: 1000, UpperCriticalReading: 2000 },
  };
}

export async function run(bench) {
  for (const [state, source] of Object.entries({
    healthy: { Type: 'Simulated' },
    failing: { Type: 'Simulated', Min: 1, Max: 2, ValidRange: { Min: 3 } },
  })) {
    const agent = await startPinnedAgent(bench, { board: board(source), env: PROBED_ENV });
    const { pid } = agent.child;
    await until(async () => (await agent.get('/status/sensors?limit=1')).json.items[0].state !== 'waiting');
    const before = memoryMiB(pid).rss;
    // Resets the kernel's record of the peak.
    writeFileSync(`/proc/${pid}/clear_refs`, '5');
    for (const [path, countIn] of Object.entries(ANSWERS)) {
      await longestPauseMs(agent);
      const cpuBefore = cpuMs(pid);
      const answer = await agent.get(path);
      const cost = `${(answer.text.length / 1e6).toFixed(1)} MB in ${Math.round(cpuMs(pid) - cpuBefore)} ms of CPU`;
      bench.result(`${state}: longest pause in ${path} (${cost})`, {
        value: await longestPauseMs(agent),
        unit: 'ms',
        atMost: 50,
      });
      assert.equal(countIn(answer), PROPERTIES, path);
    }
    const peak = Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    bench.result(`${state}: peak RSS through those`, { value: peak, baseline: before, unit: 'MiB', against: 'before' });
    await agent.stop();
  }
}
