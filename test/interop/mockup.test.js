// DMTF's telemetry mockup, served as the upstream.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { reportedValues, TELEMETRY } from '../agent/sources/examples.js';
import { startAgent } from '../support/commands.js';
import { until } from '../support/scratch.js';
import { startUpstream, UPSTREAM_ENV } from '../support/upstream.js';
import { dmtf, reference } from './outside.js';

const json = (file) => JSON.parse(readFileSync(file, 'utf8'));
const mockup = dmtf('mockups/public-telemetry');
const resources = Object.fromEntries(
  readdirSync(mockup, { recursive: true })
    .filter((name) => name.endsWith('index.json'))
    .map((name) => [name === 'index.json' ? '/redfish/v1/' : `/redfish/v1/${dirname(name)}`, json(join(mockup, name))]),
);

async function startOnMockup(t, board) {
  const upstream = await startUpstream(t, resources);
  const quick = { TelemetryService: { MinCollectionInterval: 'PT1S' }, ...board };
  return startAgent(t, { board: quick, args: ['--upstream', upstream.url], env: UPSTREAM_ENV });
}

t.test("the guide's examples report the mockup's power, with no MetricSource", async (t) => {
  const examples = ['metric-definition', 'report-definition', 'trigger'];
  const agent = await startOnMockup(
    t,
    Object.assign({}, ...examples.map((name) => json(reference(`guide/examples/csr-${name}.json`)))),
  );
  const enable = { MetricReportDefinitionEnabled: true, Schedule: { RecurrenceInterval: 'PT1S' } };
  t.equal((await agent.patch(`${TELEMETRY}/MetricReportDefinitions/AveragePowerReport`, enable)).status, 200);
  t.equal((await agent.patch(`${TELEMETRY}/Triggers/AveragePowerTriggers`, { TriggerEnabled: true })).status, 200);
  const report = `${TELEMETRY}/MetricReports/AveragePowerReport`;
  const value = await until(async () => (await agent.get(report)).json.MetricValues?.[0]);
  t.has(value, {
    MetricProperty: '/redfish/v1/Chassis/1/Power#/PowerControl/0/PowerMetrics/AverageConsumedWatts',
    MetricValue: String(resources['/redfish/v1/Chassis/1/Power'].PowerControl[0].PowerConsumedWatts),
  });
});

t.test("the mockup's own FanSpeed finds every fan", async (t) => {
  const definition = Object.entries(resources[`${TELEMETRY}/MetricDefinitions/FanSpeed`]);
  const agent = await startOnMockup(t, {
    MetricDefinition_FanSpeed: Object.fromEntries(definition.filter(([name]) => !name.includes('@'))),
    MetricReportDefinition_Fans: { RecurrenceInterval: 'PT1S', Metrics: [{ MetricId: 'FanSpeed' }] },
  });
  const fans = Object.keys(resources)
    .filter((uri) => uri.endsWith('/Thermal'))
    .flatMap((uri) => resources[uri].Fans.map(({ Reading }) => String(Reading)));
  t.ok(fans.length >= 4);
  t.same((await reportedValues(agent, 'Fans', fans.length)).sort(), fans.sort());
});
