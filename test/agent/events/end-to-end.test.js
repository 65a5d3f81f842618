// Delivery by the built agent, on the real clock.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { decodeSegment } from '../../../agent/events/spool/spool-format.js';
import { AGENT, run, startAgent } from '../../support/commands.js';
import { startListener, subscribe } from '../../support/listener.js';
import { put, scratch, until } from '../../support/scratch.js';
import { openSse, openWebSocket } from '../../support/streams.js';

const REPORTS = { EventFormatType: 'MetricReport' };
const POWER = '/redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts';
const QUIET_BOARD = { TelemetryService: {} };

const submit = (agent, name, count = 1) =>
  agent.post('/redfish/v1/TelemetryService/Actions/TelemetryService.SubmitTestMetricReport', {
    MetricReportName: String(name),
    GeneratedMetricReportValues: Array.from({ length: count }, (_, index) => ({
      MetricId: 'FanSpeed',
      MetricProperty: `/redfish/v1/Chassis/1/Thermal#/Fans/${index}/Reading`,
      MetricValue: String((Math.sin(name * count + index) * 5000 + 6000).toPrecision(12)),
    })),
  });

function spooled({ stateDirectory }) {
  const folder = join(stateDirectory, 'spool');
  const files = (existsSync(folder) ? readdirSync(folder) : []).filter((name) => /^1-\d+\.bin$/.test(name));
  const records = files.flatMap((name) => decodeSegment(readFileSync(join(folder, name)), name).records);
  return records.filter(({ kind }) => kind === 'payload').length;
}

t.test('a listener that is down for 1,000 reports and a kill -9 gets them all, in order', async (t) => {
  const agent = await startAgent(t, { board: QUIET_BOARD });
  // On an address of its own, so that no other test is given its port meanwhile.
  const [down, healthy] = [await startListener(t, { host: '127.0.0.5' }), await startListener(t)];
  await down.down();
  await agent.patch('/redfish/v1/EventService', { DeliveryRetryIntervalSeconds: 1 });
  await subscribe(agent, down, { EventTypes: ['MetricReport'] });
  await subscribe(agent, healthy, REPORTS);

  const outage = async (running, from, to) => {
    for (let name = from; name <= to; name++) await submit(running, name, 200);
    await until(() => healthy.bodies.at(-1)?.Name === String(to));
    t.equal(down.requests.length, 0, 'the second listener has everything while the first has nothing');
  };
  await outage(agent, 1, 600);
  await until(() => spooled(agent) === 600);
  await agent.stop('SIGKILL');
  const again = await startAgent(t, { directory: agent.directory });
  await outage(again, 601, 1000);
  await down.up();

  const names = Array.from({ length: 1000 }, (_, index) => String(index + 1));
  const bodies = await down.received(1000);
  t.same(
    bodies.map((body) => body.MetricReportName),
    names,
  );
  t.ok(
    bodies.every((body, index) => index === 0 || body.Id > bodies[index - 1].Id),
    'ids rise across the crash',
  );
  t.same([...new Set(healthy.bodies.map((body) => body.Name))], names);
  t.equal(healthy.bodies[0].MetricValues.length, 200);
});

t.test('a subscription and its edit survive a kill -9', async (t) => {
  const agent = await startAgent(t, { board: QUIET_BOARD });
  const listener = await startListener(t);
  const uri = await subscribe(agent, listener);
  await agent.patch(uri, { Context: 'edited' });
  await agent.stop('SIGKILL');

  const again = await startAgent(t, { directory: agent.directory });
  t.equal((await again.get(uri)).json.Context, 'edited');
  await again.post('/redfish/v1/EventService/Actions/EventService.SubmitTestEvent', { MessageId: 'Test.1.0.After' });
  t.match(await listener.received(), [{ Context: 'edited', Events: [{ MessageId: 'Test.1.0.After' }] }]);
});

t.test("a sensor's reports and its alarm reach a listener, SSE and a WebSocket; SIGTERM ends them all", async (t) => {
  const file = join(scratch(t, { watts: '186' }), 'watts');
  const board = {
    TelemetryService: { MinCollectionInterval: 'PT0.1S' },
    MetricSource_Power: { Type: 'File', MetricProperty: POWER, Path: file },
    MetricDefinition_Power: { Id: 'Power', MetricProperties: [POWER], SensingInterval: 'PT0.1S' },
    MetricReportDefinition_Watts: {
      Id: 'Watts',
      MetricReportDefinitionType: 'Periodic',
      RecurrenceInterval: 'PT0.2S',
      Metrics: [{ MetricId: 'Power' }],
      ReportActions: ['RedfishEvent'],
    },
    Triggers_High: {
      Id: 'High',
      MetricIds: ['Power'],
      UpperCriticalReading: 400,
      UpperCriticalActivation: 'Increasing',
      TriggerActions: ['RedfishEvent'],
    },
  };
  const agent = await startAgent(t, { board });
  const [reports, alerts] = [await startListener(t), await startListener(t)];
  await subscribe(agent, reports, REPORTS);
  await subscribe(agent, alerts, { EventTypes: ['Alert'] });
  const streams = [await openSse(t, agent), await openWebSocket(t, agent)];
  await until(() => reports.bodies.some((body) => body.MetricValues[0]?.MetricValue === '186'));
  put(file, '500');
  const [alert] = await alerts.received();
  t.equal(alert.Events[0].MessageId, 'Telemetry.1.1.TriggerNumericAboveUpperCritical');
  t.equal((await agent.get(alert.Events[0].OriginOfCondition['@odata.id'])).status, 200);
  for (const { messages } of streams) {
    await until(() => messages.some(({ data }) => data.MetricValues?.[0]?.MetricValue === '500'));
    t.same((await until(() => messages.find(({ id }) => String(id) === alert.Id))).data, alert);
  }
  t.equal(await agent.stop(), 0);
  t.equal(alerts.bodies.length, 1);

  const { status, stderr } = run(AGENT, [
    '--plan',
    agent.planFile,
    '--state-dir',
    agent.stateDirectory,
    '--listen',
    '127.0.0.1:0',
    '--push-allow',
    '10.0.0.0/33',
  ]);
  t.same([status, /--push-allow: "10.0.0.0\/33"/.test(stderr)], [2, true]);
});
