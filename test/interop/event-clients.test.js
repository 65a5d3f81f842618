// The clients that operators already have, against the built agent on the demo board.
import { execFile, execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { DEMO_BOARD, PASSWORD, ROOT, startAgent, userEnv } from '../support/commands.js';
import { SUBSCRIPTIONS, startListener } from '../support/listener.js';
import { scratch, until } from '../support/scratch.js';
import { openSse } from '../support/streams.js';
import { enterNetworkNamespace } from './namespace.js';
import { pythonTool, TOOLS } from './outside.js';

const GOFISH = join(TOOLS, 'gofish-client');
const TELEMETRY = '/redfish/v1/TelemetryService';
const SUBMIT_EVENT = '/redfish/v1/EventService/Actions/EventService.SubmitTestEvent';
const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

// Before the namespace, from which the module proxy is out of reach. In there it is already built.
execFileSync('go', ['build', '-buildvcs=false', '-o', GOFISH, '.'], { cwd: join(ROOT, 'test/interop/gofish') });
enterNetworkNamespace();

const demo = (t) => startAgent(t, { board: [DEMO_BOARD] });

async function runTool(t, command, args) {
  const env = userEnv({ REQUESTS_CA_BUNDLE: '', CURL_CA_BUNDLE: '' });
  return (await promisify(execFile)(command, args, { cwd: scratch(t), env, timeout: 120_000 })).stdout;
}

t.test('gofish decodes every telemetry resource, subscribes, and decodes the pushes', async (t) => {
  const agent = await demo(t);
  const discrete = await agent.post(`${TELEMETRY}/Triggers`, {
    Id: 'Discrete',
    MetricIds: ['FanSpeed'],
    DiscreteTriggerCondition: 'Specified',
    DiscreteTriggers: [{ Value: '0', Severity: 'Critical', DwellTime: 'PT1S' }],
    TriggerActions: ['LogToLogService'],
  });
  t.equal(discrete.status, 201);
  const members = async (name) => (await agent.get(`${TELEMETRY}/${name}?$expand=.`)).json.Members;
  await until(
    async () => (await members('MetricReports')).length === (await members('MetricReportDefinitions')).length,
  );

  const found = JSON.parse(await runTool(t, GOFISH, [agent.url, 'admin', PASSWORD]));
  for (const [name, fact] of Object.entries({
    MetricDefinitions: (metric) => metric.Units ?? '',
    MetricReportDefinitions: (definition) => definition.Schedule.RecurrenceInterval,
    MetricReports: (report) => report.Id,
    Triggers: (trigger) => trigger.MetricType,
  })) {
    const served = await members(name);
    t.ok(served.length >= 3);
    t.same(found[name], Object.fromEntries(served.map((member) => [member.Id, fact(member)])), name);
  }
  t.match(found.Event, { Key: 'gofish', Body: { Context: 'events', Events: [{ MessageId: 'Gofish.1.0.Hello' }] } });
  t.match(found.TestReport, { Context: 'reports', MetricValues: [{ MetricId: 'FanSpeed', MetricValue: '50' }] });
  t.match(found.Report.MetricValues[0], { MetricValue: /^-?\d/, Timestamp: RFC_3339 });
  t.same(found.Contexts.sort(), ['changed', 'reports']);
  t.same((await agent.get(SUBSCRIPTIONS)).json.Members, []);
});

t.test('rf_event_service reads the service, subscribes and unsubscribes', async (t) => {
  const agent = await demo(t);
  const [plain, reports] = [await startListener(t), await startListener(t)];
  const tool = (...args) =>
    runTool(t, pythonTool('rf_event_service.py'), ['-u', 'admin', '-p', PASSWORD, '-r', agent.url, ...args]);
  await tool('subscribe', '-dest', plain.url);
  await tool('subscribe', '-dest', reports.url, '-c', 'rack 4', '-f', 'MetricReport', '-hh', 'X-Key:tacklebox');
  await openSse(t, agent);

  const info = await tool('info');
  for (const text of ['Status: Enabled', '3 attempts, 5 second intervals', plain.url, 'rack 4']) t.match(info, text);
  await agent.post(SUBMIT_EVENT, { MessageId: 'Test.1.0.Hello' });
  await until(() => plain.bodies.some((body) => body.Events[0].MessageId === 'Test.1.0.Hello'));
  t.match((await reports.received())[0], { Context: 'rack 4', MetricValues: Array });
  t.equal(reports.requests[0].headers['x-key'], 'tacklebox');

  await tool('unsubscribe', '-i', '1');
  t.equal((await agent.get(`${SUBSCRIPTIONS}/1`)).status, 404);
});

t.test("the requests of Dell's collector get what it needs", async (t) => {
  const agent = await demo(t);
  const follow = async (link) => {
    const { status, json } = await agent.get(link['@odata.id']);
    t.equal(status, 200, link['@odata.id']);
    return json;
  };
  const root = await follow({ '@odata.id': '/redfish/v1' });
  const chassis = await follow(root.Chassis);
  t.equal(chassis['Members@odata.count'], chassis.Members.length);
  const enclosure = (await Promise.all(chassis.Members.map(follow))).find((each) => each.ChassisType === 'Enclosure');
  t.match(enclosure, { Name: /./ }, 'it names the system after an enclosure');
  t.equal((await agent.get('/redfish/v1/Systems/System.Embedded.1?$select=HostName,SKU,Model')).status, 404);
  await follow(root.TelemetryService);
  const { ServerSentEventUri: path } = await follow(root.EventService);
  await agent.patch(root.EventService['@odata.id'], { Oem: { CsrTelemetry: { DellLabels: true } } });

  const headers = { Accept: '*/*', Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
  const open = (filter) => openSse(t, agent, { path, filter, headers, lastEventId: '' });
  const reportStreams = [
    await open("EventFormatType eq 'MetricReport'"),
    await open('EventFormatType eq MetricReport'),
  ];
  const eventStreams = [await open("EventType eq 'Alert'"), await open('EventFormatType eq Event')];
  await agent.post(SUBMIT_EVENT, { MessageId: 'Test.1.0.Bare' });
  await agent.post(`${TELEMETRY}/Triggers`, {
    Id: 'AtOnce',
    MetricIds: ['FanSpeed'],
    NumericThresholds: { UpperWarning: { Reading: 1, Activation: 'Increasing' } },
    TriggerActions: ['RedfishEvent'],
  });
  const isString = (value) => typeof value === 'string';

  for (const stream of reportStreams) {
    await until(() => stream.messages.some(({ data }) => data.MetricValues.length > 3));
    t.match(stream.text, /^retry: \d+\n/);
    for (const { data } of stream.messages) {
      t.match(data['@odata.type'], '.MetricReport');
      t.ok([data['@odata.id'], data.Id, data.Name, data.Timestamp].every(isString));
      t.ok(data.MetricValues.every((value) => isString(value.MetricValue) && RFC_3339.test(value.Timestamp)));
      const series = data.MetricValues.map(({ MetricId, Oem }) => [MetricId, Oem.Dell.ContextID, Oem.Dell.Label]);
      t.equal(new Set(series.map(String)).size, series.length, 'no two values fall into one series');
    }
  }
  const names = ['EventId', 'EventType', 'EventTimestamp', 'MemberId', 'MessageSeverity', 'Message', 'MessageId'];
  for (const stream of eventStreams) {
    await until(() => stream.messages.some(({ data }) => data.Events[0].MessageArgs.includes('AtOnce')));
    for (const { data } of [...stream.messages]) {
      const [record] = data.Events;
      t.ok([data.Id, ...names.map((name) => record[name]), ...record.MessageArgs].every(isString));
      await follow(record.OriginOfCondition);
    }
  }

  await agent.stop();
  await until(() => reportStreams[0].closed);
  t.notOk(reportStreams[0].response.complete, 'a clean end would put it to sleep for five minutes');
});
