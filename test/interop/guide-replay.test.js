// Every request in openUBMC's guide, sent to the built agent, which runs the guide's own CSR objects.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startAgent } from '../support/commands.js';
import { SUBSCRIPTIONS, startListener } from '../support/listener.js';
import { put, scratch, until } from '../support/scratch.js';
import { openWebSocket } from '../support/streams.js';
import { action, DEFINITIONS, METRICS, REPORTS, SERVICE, sensor, TRIGGERS } from '../support/telemetry-rig.js';
import { reference } from './outside.js';

const example = (name) => JSON.parse(readFileSync(reference('guide/examples', `${name}.json`), 'utf8'));
const REPORT = `${DEFINITIONS}/AveragePowerReport`;
const TRIGGER = `${TRIGGERS}/AveragePowerTriggers`;

/** A timestamp's digits may differ, but not its form. */
const timeless = (body) =>
  JSON.parse(JSON.stringify(body), (name, value) => (name === 'Timestamp' ? value.replace(/\d/g, '0') : value));

async function startOnGuide(t, dialect) {
  const watts = join(scratch(t, { watts: '186' }), 'watts');
  const board = {
    ...example('csr-metric-definition'),
    ...example('csr-report-definition'),
    ...example('csr-trigger'),
    MetricSource_Power: {
      Type: 'File',
      Path: watts,
      MetricProperty: '/redfish/v1/Chassis/1/Power#PowerControl/0/PowerConsumedWatts',
    },
    // The guide's POST uses FanSpeed, and never defines it.
    MetricDefinition_FanSpeed: { MetricProperties: [sensor('Fan')] },
    MetricSource_Fan: { Type: 'File', Path: watts, MetricProperty: sensor('Fan') },
  };
  return { watts, agent: await startAgent(t, { board, args: ['--dialect', dialect] }) };
}

t.jobs = 3;

for (const dialect of ['standard', 'openubmc']) {
  t.test(`every request, in the ${dialect} dialect`, async (t) => {
    const { agent } = await startOnGuide(t, dialect);
    const send = async (status, method, uri, body) => {
      const reply = await agent[method](uri, body);
      t.equal(reply.status, status, `${method} ${uri}`, { text: reply.text });
      return reply.json;
    };
    const asInGuide = (body, expected, name) =>
      dialect === 'openubmc' && t.strictSame(timeless(body), timeless(expected), name);
    const act = async (name, body) =>
      asInGuide(await send(200, 'post', action(name), body), example('action-success'), name);

    for (const uri of [METRICS, DEFINITIONS, REPORTS, TRIGGERS]) await send(200, 'get', uri);
    asInGuide(await send(200, 'get', SERVICE), example('get-telemetry-service'), 'the service');
    asInGuide(await send(200, 'get', `${METRICS}/AveragePower`), example('get-metric-definition'), 'the metric');
    asInGuide(await send(200, 'get', REPORT), example('get-report-definition'), 'the report definition');
    for (const ServiceEnabled of [false, true]) await send(200, 'patch', SERVICE, { ServiceEnabled });

    const listener = await startListener(t);
    await send(201, 'post', SUBSCRIPTIONS, { ...example('post-subscription'), Destination: listener.url });
    await act('SubmitTestMetricReport', example('post-submit-test-report'));
    t.match((await listener.received())[0], { MetricReportName: 'TestMetricReport' });

    // The guide's trigger response is neither its CSR object nor its POST, so the POSTed one is PATCHed to match.
    await send(409, 'post', TRIGGERS, example('post-trigger'));
    await send(204, 'delete', TRIGGER);
    await send(201, 'post', TRIGGERS, example('post-trigger'));
    const shown = example('get-trigger');
    await send(200, 'patch', TRIGGER, { NumericThresholds: shown.NumericThresholds, TriggerEnabled: false });
    const { TriggerActions } = example('post-trigger');
    t.strictSame(TriggerActions.toSorted(), shown.TriggerActions.toSorted());
    asInGuide(await send(200, 'get', TRIGGER), { ...shown, TriggerActions }, 'the trigger');

    const posted = await send(201, 'post', DEFINITIONS, example('post-report-definition'));
    t.match(posted, example('post-report-definition'));
    await send(200, 'patch', REPORT, {
      MetricReportDefinitionEnabled: true,
      Schedule: { RecurrenceInterval: 'PT10S' },
    });
    const pushOf = (name) => until(() => listener.bodies.find(({ MetricReportName }) => MetricReportName === name));
    const pushed = await pushOf('AveragePowerReport');
    t.strictSame(
      timeless({ ...pushed, Id: typeof pushed.Id }),
      timeless({ ...example('pushed-report'), Id: 'number' }),
    );
    asInGuide(await send(200, 'get', `${REPORTS}/AveragePowerReport`), example('get-metric-report'), 'the report');
    t.match(await pushOf(posted.Id), { GeneratedMetricReportValues: [{ MetricId: 'FanSpeed', MetricValue: '186' }] });

    await send(204, 'delete', REPORT);
    await act('ResetMetricReportDefinitionsToDefaults');
    await act('ResetTriggersToDefaults');
    await act('ClearMetricReports');
    await send(404, 'get', posted['@odata.id']);
    t.strictSame((await send(200, 'get', REPORTS)).Members, []);
    t.match(await send(200, 'get', TRIGGER), { NumericThresholds: { UpperCritical: { Activation: 'Increasing' } } });
    asInGuide(await send(200, 'get', REPORT), example('get-report-definition'), 'the report definition, reset');
  });
}

t.test("with the guide's objects only enabled, 500 W raises exactly one upper-critical event", async (t) => {
  const { agent, watts } = await startOnGuide(t, 'standard');
  const { messages } = await openWebSocket(t, agent);
  await agent.patch(REPORT, { MetricReportDefinitionEnabled: true });
  await agent.patch(TRIGGER, { TriggerEnabled: true });
  const averages = () => messages.flatMap(({ data }) => data.MetricValues ?? []).map(({ MetricValue }) => MetricValue);
  await until(() => averages().includes('186'), 'the report that the lower warning forces');
  put(watts, '500');
  await agent.patch(REPORT, { Schedule: { RecurrenceInterval: 'PT10S' } });
  await until(() => averages().includes('500'), 'the 60 s window to fill', 180_000);
  const records = messages.flatMap(({ data }) => data.Events ?? []);
  t.equal(records.filter(({ MessageId }) => /UpperCritical/.test(MessageId)).length, 1);
});
