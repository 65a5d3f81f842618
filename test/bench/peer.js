// Gives the standard load to an OpenBMC telemetry binary, which must be built with max-triggers of at least 20.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import dbus from '@homebridge/dbus-native';
import { until } from '../support/scratch.js';
import { pathOf } from './dbus-load.js';
import { baseOf, PER_REPORT, range, SENSORS, TRIGGER_MARGIN, TRIGGERS, uriOf, WINDOW_S } from './standard-load.js';
import { startPinnedCommand } from './subject.js';

const TELEMETRY = 'xyz.openbmc_project.Telemetry';
const REPORT = `${TELEMETRY}.Report`;
const TRIGGER = `${TELEMETRY}.Trigger`;
const REPORTS = '/xyz/openbmc_project/Telemetry/Reports';
const TRIGGERS_PATH = '/xyz/openbmc_project/Telemetry/Triggers';

/** Its state in /var/lib and its journal socket in /run are fixed when it is built, so it gets empty ones of its own. */
const ISOLATED = [
  ...['unshare', '--map-root-user', '--mount', 'sh', '-ec'],
  'mount -t tmpfs tmpfs /var/lib; mount -t tmpfs tmpfs /run; echo isolated; exec "$0"',
];

const sensorOf = (sensor) => [pathOf(sensor), `${uriOf(sensor)}#/Reading`];

/** Starts the binary. `call` calls one of its methods. */
async function startPeer(bench, address) {
  const peer = await startPinnedCommand(bench, [...ISOLATED, resolve(bench.peer)], {
    DBUS_STARTER_BUS_TYPE: 'session',
    DBUS_SESSION_BUS_ADDRESS: address,
    DBUS_SYSTEM_BUS_ADDRESS: address,
  });
  const bus = dbus.createClient({ busAddress: address });
  bench.teardown(() => bus.connection.stream.destroy());
  await until(() => {
    assert.equal(peer.child.exitCode ?? peer.child.signalCode, null, `${bench.peer} exited`);
    return new Promise((answer) => bus.nameHasOwner(TELEMETRY, (_error, owned) => answer(owned)));
  }, `${bench.peer} to own ${TELEMETRY}`);
  const call = (path, iface, member, signature, body) =>
    new Promise((answer, fail) => {
      bus.invoke({ destination: TELEMETRY, path, interface: iface, member, signature, body }, (error, reply) =>
        error ? fail(new Error(`the peer refused ${member}: ${error.name}: ${error.message}`)) : answer(reply),
      );
    });
  return { ...peer, call };
}

/**
 * In the form that costs the peer least: one metric for all the sensors, and no EmitsReadingsUpdate, which would send
 * each report over the bus though nobody subscribes.
 */
function addReport({ call }, group) {
  const sensors = range(PER_REPORT, group * PER_REPORT).map(sensorOf);
  const metric = [
    sensors,
    `${REPORT}.OperationType.Average`,
    `${REPORT}.CollectionTimescope.Interval`,
    WINDOW_S * 1000,
  ];
  return call(REPORTS, `${REPORT}Manager`, 'AddReport', 'sssstasta(a(os)sst)b', [
    `R${group}`,
    `R${group}`,
    `${REPORT}.ReportingType.Periodic`,
    `${REPORT}.ReportUpdates.Overwrite`,
    PER_REPORT,
    [`${REPORT}.ReportActions.LogToMetricReportsCollection`],
    1000,
    [metric],
    true,
  ]);
}

async function addTriggers({ call }) {
  const xml = await call(TRIGGERS_PATH, 'org.freedesktop.DBus.Introspectable', 'Introspect');
  // Later versions take a list of each kind of threshold where earlier ones take a variant.
  const takesLists = xml.includes('"a(stsd)"');
  for (const trigger of range(TRIGGERS)) {
    const sensor = trigger * (SENSORS / TRIGGERS);
    const limit = baseOf(sensor) + TRIGGER_MARGIN;
    const numeric = [[`${TRIGGER}.Type.UpperCritical`, 0, `${TRIGGER}.Direction.Increasing`, limit]];
    const [signature, thresholds] = takesLists ? ['a(stsd)a(ssts)', [numeric, []]] : ['v', [['a(stsd)', numeric]]];
    await call(TRIGGERS_PATH, `${TRIGGER}Manager`, 'AddTrigger', `ssasa{os}ao${signature}`, [
      `T${trigger}`,
      `T${trigger}`,
      [`${TRIGGER}.TriggerAction.LogToRedfishEventLog`],
      [sensorOf(sensor)],
      [],
      ...thresholds,
    ]);
  }
}

/** The mean over time of a sensor's climb, which is none before the load begins at 0. */
function meanClimb(sensor, from, to) {
  const areaUpTo = (time) => {
    const climbing = Math.max(0, time - sensor / SENSORS);
    const steps = Math.floor(climbing);
    return (steps * (steps - 1)) / 2 + steps * (climbing - steps);
  };
  return (areaUpTo(to) - areaUpTo(from)) / (to - from);
}

/**
 * Where a window that ends at `end` may have begun. Before May 2026 the peer's windows slide. Since then each starts
 * afresh at the first reading after it is full, and so slips by up to a second each time.
 */
function windowStarts(addedAt, end) {
  const restarts = range(Math.floor((end - addedAt) / WINDOW_S), 1).flatMap((nth) =>
    range(nth + 1).map((slip) => addedAt + nth * WINDOW_S + slip),
  );
  return [Math.max(addedAt, end - WINDOW_S), ...restarts.filter((start) => start < end && start > end - WINDOW_S)];
}

/** Its triggers write only to the journal, so they are not checked; a failure of theirs could only flatter it. */
async function verify({ call }, load, reports) {
  for (const [group, { path, addedAt }] of reports.entries()) {
    const reply = await call(path, 'org.freedesktop.DBus.Properties', 'Get', 'ss', [REPORT, 'Readings']);
    const [, [[timestamp, readings]]] = reply;
    const secondsAt = (wallMs) => load.seconds() - (Date.now() - wallMs) / 1000;
    const end = secondsAt(timestamp);
    assert.ok(load.seconds() - end < 2, `the peer's report R${group} is stale`);
    assert.equal(readings.length, PER_REPORT);
    const values = new Map(readings);
    const starts = windowStarts(secondsAt(addedAt), end);
    for (const sensor of range(PER_REPORT, group * PER_REPORT)) {
      const value = values.get(sensorOf(sensor)[1]);
      const expected = starts.map((start) => baseOf(sensor) + meanClimb(sensor, start, end));
      assert.ok(
        expected.some((each) => Math.abs(value - each) < 1),
        `the peer's S${sensor} averages ${value}, not about ${expected.join(' or ')}`,
      );
    }
  }
}

/** Starts the peer on a D-Bus load. Its `verify` throws unless its reports are fresh and right. */
export async function peerUnderLoad(bench, load) {
  const peer = await startPeer(bench, load.address);
  const reports = [];
  for (const group of range(SENSORS / PER_REPORT)) {
    reports.push({ path: await addReport(peer, group), addedAt: Date.now() });
  }
  await addTriggers(peer);
  load.seconds();
  return { ...peer, verify: () => verify(peer, load, reports) };
}
