// The two long runs: crashes during writes, and reloads under load.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { startAgent } from '../support/commands.js';
import { put, scratch, until } from '../support/scratch.js';
import { openWebSocket } from '../support/streams.js';
import { DEFINITIONS, METRICS, planText, REPORTS, SERVICE, sensor, TRIGGERS } from '../support/telemetry-rig.js';

const Wildcards = [{ Name: 'N', Values: Array.from({ length: 200 }, (_, index) => String(index)) }];
const BOARD = {
  TelemetryService: { MinCollectionInterval: 'PT0.1S' },
  MetricSource_Waves: { Type: 'Simulated', MetricProperty: sensor('S{N}'), Wildcards },
  MetricDefinition_Wave: { MetricProperties: [sensor('S{N}')], Wildcards },
  MetricReportDefinition_Steady: {
    RecurrenceInterval: 'PT1S',
    Metrics: [{ MetricId: 'Wave', CollectionFunction: 'Average', CollectionDuration: 'PT10S' }],
    ReportActions: ['LogToMetricReportsCollection', 'RedfishEvent'],
  },
};

/** A resource that one client writes. Its state is its Description, or undefined while it does not exist. */
const definitionLane = (collection, Id, body) => ({
  read: async (agent) => (await agent.get(`${collection}/${Id}`)).json.Description,
  next: (state, stamp, roll) => (state !== undefined && roll % 3 === 0 ? undefined : stamp),
  write(agent, from, Description) {
    if (from === undefined) return agent.post(collection, { Id, Description, ...body });
    const uri = `${collection}/${Id}`;
    return Description === undefined ? agent.delete(uri) : agent.patch(uri, { Description });
  },
});

t.test('200 kills during random writes lose no acknowledged write', { timeout: 900_000 }, async (t) => {
  const counted = { Metrics: [{ MetricId: 'Wave' }], Schedule: { RecurrenceInterval: 'PT0.1S', MaxOccurrences: 9 } };
  const lanes = [
    definitionLane(DEFINITIONS, 'Steady', counted),
    definitionLane(DEFINITIONS, 'Mine', counted),
    definitionLane(TRIGGERS, 'Mine', {
      MetricIds: ['Wave'],
      UpperWarningReading: 1,
      TriggerActions: ['LogToLogService'],
    }),
    definitionLane(METRICS, 'Mine', {}),
    {
      read: async (agent) => (await agent.get(SERVICE)).json.ServiceEnabled,
      next: (state) => !state,
      write: (agent, _from, ServiceEnabled) => agent.patch(SERVICE, { ServiceEnabled }),
    },
  ];
  const Steady = { ...BOARD.MetricReportDefinition_Steady, Description: 'factory' };
  const directory = scratch(t, { 'plan.json': planText({ ...BOARD, MetricReportDefinition_Steady: Steady }) });
  const rolls = fc.sample(fc.noBias(fc.nat(999)), { seed: 4, numRuns: 5000 });
  let rolled = 0;
  const roll = () => rolls[rolled++ % rolls.length];
  const faults = [];
  let acknowledged = 0;

  for (let round = 0; round <= 200; round++) {
    const agent = await startAgent(t, { directory });
    for (const lane of lanes) {
      const found = await lane.read(agent);
      if (round > 0 && found !== lane.state && found !== lane.inFlight) {
        faults.push(`round ${round}: found ${found}, not ${lane.state} or ${lane.inFlight}`);
      }
      lane.state = found;
    }
    if (/corrupt/.test(agent.output())) faults.push(agent.output());
    if (round === 200) break;
    const target = acknowledged + 1 + (roll() % 10);
    const writers = lanes.map(async (lane) => {
      for (;;) {
        lane.inFlight = lane.next(lane.state, `write ${rolled}`, roll());
        const reply = await lane.write(agent, lane.state, lane.inFlight).catch(() => undefined);
        if (!reply) return;
        if (reply.status >= 300) return faults.push(reply.text);
        lane.state = lane.inFlight;
        acknowledged++;
      }
    });
    await until(() => acknowledged >= target);
    await sleep(roll() % 20);
    await agent.stop('SIGKILL');
    await Promise.all(writers);
  }
  t.strictSame(faults, [], `${acknowledged} acknowledged writes`);
});

const PROBE = `process.on('SIGUSR2', () => {
  gc();
  const timers = process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;
  console.log('probe', JSON.stringify({ heap: process.memoryUsage().heapUsed, timers }));
});`;

async function probe(agent) {
  const seen = agent.output().length;
  agent.child.kill('SIGUSR2');
  const line = await until(() => /probe (.*)\n/.exec(agent.output().slice(seen))?.[1]);
  const folder = `/proc/${agent.child.pid}/fdinfo`;
  const descriptors = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  const watches = descriptors.join('').split('inotify wd').length - 1;
  return { ...JSON.parse(line), descriptors: descriptors.length, watches };
}

t.test('1,000 reloads under load miss no report, and leak nothing', { timeout: 900_000 }, async (t) => {
  const directory = scratch(t, { 'plan.json': planText(BOARD), 'probe.cjs': PROBE });
  const launcher = [process.execPath, '--expose-gc', '--require', join(directory, 'probe.cjs')];
  const agent = await startAgent(t, { directory, launcher });
  const stream = await openWebSocket(t, agent, { filter: 'EventFormatType eq MetricReport' });
  const samples = [];
  for (let round = 1; round <= 1000; round++) {
    const Id = `Passing${round}`;
    const file = { Type: 'File', Path: join(directory, 'reading'), MetricProperty: sensor(Id) };
    put(file.Path, String(round));
    const passing = {
      [`MetricSource_${Id}`]: file,
      [`MetricReportDefinition_${Id}`]: { RecurrenceInterval: 'PT0.1S', MetricProperties: [sensor(Id)] },
      [`Triggers_${Id}`]: { MetricIds: ['Wave'], UpperWarningReading: 1e9, UpperWarningDwellTime: 'PT1M' },
    };
    put(agent.planFile, planText({ ...BOARD, ...passing }));
    await until(async () => {
      await agent.get(`${REPORTS}/Steady`);
      return (await agent.get(`${DEFINITIONS}/${Id}`)).status === 200;
    });
    if (round % 500 === 0) {
      await sleep(1000);
      samples.push(await probe(agent));
    }
  }

  const times = stream.messages.map(({ data }) => Date.parse(data.Timestamp));
  const periods = Math.round((times.at(-1) - times[0]) / 1000);
  t.ok(periods > 30);
  t.equal(times.length, periods + 1, 'a report for every second');
  t.ok(stream.messages.every(({ data }) => data.MetricValues.length === 200));
  const [half, end] = samples;
  t.comment(JSON.stringify(samples));
  t.equal(end.watches, 1);
  t.ok(end.descriptors <= half.descriptors + 2 && end.timers <= half.timers + 2);
  t.ok(end.heap - half.heap < 512 * 1024, 'the heap is flat');
});
