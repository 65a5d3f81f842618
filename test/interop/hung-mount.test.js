// The File source on real mounts: one that hangs, and one that covers a file which is kept open.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { reportedValues, TELEMETRY } from '../agent/sources/examples.js';
import { startAgent } from '../support/commands.js';
import { scratch, until } from '../support/scratch.js';
import { enterNetworkNamespace } from './namespace.js';

enterNetworkNamespace({ mounts: true });

/** A FUSE mount with nobody behind it: every access waits. */
function mountHung(t, point) {
  const device = openSync('/dev/fuse', 'r+');
  const options = 'fd=3,rootmode=40000,user_id=0,group_id=0';
  execFileSync('mount', ['-ci', '-t', 'fuse', '-o', options, 'hung', point], { stdio: ['ignore', 2, 2, device] });
  t.teardown(() => {
    closeSync(device);
    execFileSync('umount', ['-cil', point]);
  });
}

t.test('mounts that appear under a running agent', async (t) => {
  const directory = scratch(t, { 'share/a': '1', 'local/b': '2', other: '3' });
  const at = (path) => join(directory, path);
  symlinkSync(at('share/a'), at('local/link'));
  const source = (name, path) => ({
    Type: 'File',
    Path: at(path),
    MetricProperty: `/redfish/v1/Chassis/1/Sensors/${name}`,
  });
  const sources = [source('A', 'share/a'), source('Link', 'local/link'), source('B', 'local/b')];
  const agent = await startAgent(t, {
    board: {
      TelemetryService: { MinCollectionInterval: 'PT1S' },
      ...Object.fromEntries(sources.map((each, index) => [`MetricSource_${index}`, each])),
      MetricReportDefinition_R: {
        RecurrenceInterval: 'PT1S',
        MetricProperties: sources.map((each) => each.MetricProperty),
      },
    },
  });
  t.same(await reportedValues(agent, 'R', 3), ['1', '1', '2']);

  mountHung(t, at('share'));
  t.same(await reportedValues(agent, 'R', 1), ['2']);
  execFileSync('mount', ['--bind', at('other'), at('local/b')]);
  t.teardown(() => execFileSync('umount', ['-l', at('local/b')]));
  await until(async () => (await reportedValues(agent, 'R', 1))[0] === '3');
  await until(async () => (await agent.get(TELEMETRY)).json.Status.Health === 'Warning');
  t.equal(await agent.stop(), 0);
});
