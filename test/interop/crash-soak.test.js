import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { startAgent } from '../support/commands.js';
import { scratch, until } from '../support/scratch.js';
import { DEFINITIONS, METRICS, planText, SERVICE, TRIGGERS } from '../support/telemetry-rig.js';
import { BOARD } from './soak-board.js';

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

t.test('200 kills during random writes lose no acknowledged write', async (t) => {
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
