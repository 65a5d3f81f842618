// The state folder on a real file system that fills up, or turns read-only.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { AGENT, run, startAgent } from '../support/commands.js';
import { put, scratch, until } from '../support/scratch.js';
import { action, DEFINITIONS, planText, REPORTS, refusal, SERVICE, sensor } from '../support/telemetry-rig.js';
import { enterNetworkNamespace } from './namespace.js';

enterNetworkNamespace({ mounts: true });

const BOARD = {
  TelemetryService: { MinCollectionInterval: 'PT0.1S' },
  MetricSource_Wave: { Type: 'Simulated', MetricProperty: sensor('Wave') },
};
const KEPT = { Id: 'Kept', MetricProperties: [sensor('Wave')], Schedule: { RecurrenceInterval: 'PT0.2S' } };

async function startOnSmallDisk(t) {
  const directory = scratch(t);
  const disk = join(directory, 'state');
  mkdirSync(disk);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=512k,mode=700', 'tmpfs', disk]);
  t.teardown(() => execFileSync('umount', ['--lazy', disk]));
  const agent = await startAgent(t, { board: BOARD, directory });
  t.equal((await agent.post(DEFINITIONS, KEPT)).status, 201);
  return agent;
}

const remount = (disk, mode) => execFileSync('mount', ['-o', `remount,${mode}`, disk]);
const secondAgent = ({ planFile, stateDirectory }) => [
  '--plan',
  planFile,
  '--state-dir',
  stateDirectory,
  '--listen',
  '127.0.0.1:0',
];

const FAULTS = {
  full: {
    refused: [507, 'InsufficientStorage'],
    begin: (t, disk) => t.throws(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(2 ** 20)), { code: 'ENOSPC' }),
    end: (disk) => rmSync(join(disk, 'filler')),
  },
  'read-only': {
    refused: [500, 'InternalError'],
    begin: (_t, disk) => remount(disk, 'ro'),
    end: (disk) => remount(disk, 'rw'),
  },
};

for (const [name, { refused, begin, end }] of Object.entries(FAULTS)) {
  t.test(`a ${name} disk`, async (t) => {
    let agent = await startOnSmallDisk(t);
    const { directory, stateDirectory } = agent;
    begin(t, stateDirectory);
    for (const signal of ['SIGKILL', 'SIGTERM']) {
      for (const reply of [
        await agent.post(DEFINITIONS, { ...KEPT, Id: 'Other' }),
        await agent.patch(`${DEFINITIONS}/Kept`, { MetricReportDefinitionEnabled: false }),
        await agent.delete(`${DEFINITIONS}/Kept`),
        await agent.patch(SERVICE, { ServiceEnabled: false }),
        await agent.post(action('ResetMetricReportDefinitionsToDefaults')),
      ]) {
        t.strictSame(refusal(reply), refused);
      }
      t.equal((await agent.get(DEFINITIONS)).json.Members.length, 1);
      const stamp = async () => (await agent.get(`${REPORTS}/Kept`)).json.Timestamp;
      const first = await until(stamp);
      await until(async () => (await stamp()) !== first, 'sampling to go on');
      t.match((await agent.get('/status')).text, `the disk is ${name}`);

      put(agent.planFile, planText({ ...BOARD, [`MetricDefinition_${signal}`]: {} }));
      await until(async () => (await agent.get(`${SERVICE}/MetricDefinitions/${signal}`)).status === 200, 'a reload');
      t.match(run(AGENT, secondAgent(agent), { timeout: 60_000 }), { status: 1, stderr: 'another agent' });
      t.equal(await agent.stop(signal), signal === 'SIGTERM' ? 0 : null);
      agent = await startAgent(t, { directory });
    }
    end(stateDirectory);
    t.equal((await agent.post(DEFINITIONS, { ...KEPT, Id: 'Other' })).status, 201);
  });
}

t.test('a corrupt file that cannot be moved is still not overwritten', async (t) => {
  const first = await startOnSmallDisk(t);
  const overlay = join(first.stateDirectory, 'overlay.json');
  await first.stop();
  writeFileSync(overlay, 'torn');
  remount(first.stateDirectory, 'ro');
  const agent = await startAgent(t, { directory: first.directory });
  remount(first.stateDirectory, 'rw');
  t.equal((await agent.post(DEFINITIONS, KEPT)).status, 201);
  t.equal(readFileSync(`${overlay}.corrupt-1`, 'utf8'), 'torn');
});

t.test('the lock holds against an agent in another network namespace', async (t) => {
  const agent = await startOnSmallDisk(t);
  const launcher = ['unshare', '--net', process.execPath];
  await t.rejects(startAgent(t, { directory: agent.directory, launcher }), /another agent/);
});
