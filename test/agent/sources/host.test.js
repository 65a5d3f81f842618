import { rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { HostSource } from '../../../agent/sources/host.js';
import { put, scratch, until } from '../../support/scratch.js';
import { propertyOf, rigOf, shown, sourcesRig } from './rig.js';

const host = (Metric) => propertyOf({ Type: 'Host', Metric });
const stat = (user, idle, iowait = 0) =>
  `cpu  ${user} 0 0 ${idle} ${iowait} 0 0 0 ${user} 0\ncpu0 1 1 1 1 1 1 1 1 0 0\n`;

t.test('CPU use is the busy share since the last tick', async (t) => {
  const proc = scratch(t, { stat: stat(1000, 1000) });
  const rig = rigOf(t, (clock) => new HostSource(clock, proc));
  t.same(rig.bind([host('CpuPercent')]).map(shown), ['(waiting for the first reading)']);
  put(join(proc, 'stat'), stat(1010, 1010));
  rig.clock.advance(250);
  t.equal(rig.announcements, 1);
  t.same(rig.read(true), [50]);
  put(join(proc, 'stat'), stat(1025, 1050, 25));
  t.same(rig.tickNow(), [25], 'waiting for I/O is idle, and guest time counts once');
  put(join(proc, 'stat'), stat(1125, 1050, 25));
  rig.clock.advance(990);
  rig.bind([host('CpuPercent')]);
  t.same(rig.tickNow(), [100], 'a reload costs no tick');
  t.match(rig.tickNow(), [/no CPU time/]);
});

t.test('memory and load', async (t) => {
  const meminfo = 'MemTotal: 8000 kB\nMemFree: 100 kB\nMemAvailable: 6000 kB\n';
  const proc = scratch(t, { meminfo, loadavg: '0.50 1.25 2.00 1/99 1234\n' });
  const rig = rigOf(t, (clock) => new HostSource(clock, proc));
  t.same(rig.bind(['MemoryPercent', 'Load1', 'Load5', 'Load15'].map(host)), [25, 0.5, 1.25, 2]);
  put(join(proc, 'meminfo'), 'rubbish');
  rmSync(join(proc, 'loadavg'));
  t.match(rig.tickNow(), [/not in the format/, /ENOENT/, /ENOENT/, /ENOENT/]);
});

t.test("this machine's own", { skip: process.platform !== 'linux' }, async (t) => {
  const rig = sourcesRig(t);
  rig.bind(['CpuPercent', 'MemoryPercent', 'Load1'].map(host));
  // This loop is itself the load.
  const [cpu, memory, load] = await until(() => {
    const readings = rig.tickNow();
    return readings[0] > 0 && readings;
  });
  t.ok(cpu <= 100 && memory > 0 && memory < 100 && load >= 0);
});
