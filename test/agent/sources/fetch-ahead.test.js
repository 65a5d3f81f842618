import { setImmediate as settle } from 'node:timers/promises';
import t from 'tap';
import { Missing } from '../../../agent/engine/readings.js';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { FetchAhead } from '../../../agent/sources/fetch-ahead.js';
import { propertyOf, shown } from './rig.js';

const LATE = '(no answer in time)';
const PENDING = '(waiting for the first reading)';

/** Each fetch answers with the time at which it began, after its resource's latency. */
function setUp(latencies = {}) {
  const clock = new VirtualClock();
  const fetches = [];
  const keyOf = ({ uri }) => uri.split('#')[0];
  const source = new FetchAhead(clock, {
    keyOf,
    fetch(property) {
      const [key, startedAt] = [keyOf(property), clock.monotonic()];
      fetches.push([key, startedAt]);
      if (latencies[key] instanceof Error) return Promise.reject(latencies[key]);
      return new Promise((resolve) => clock.after(latencies[key] ?? 0, () => resolve(startedAt)));
    },
    pick: (answer) => answer,
  });
  const world = { clock, fetches, source, announcements: 0, lanes: [] };
  const read = (lane, betweenTicks) => {
    const into = [];
    lane.reader.read(into, (Math.floor(clock.monotonic() / lane.intervalMs) + 1) * lane.intervalMs, betweenTicks);
    return into.map(shown);
  };
  world.peek = () => world.lanes.map((lane) => read(lane, true));
  world.bind = (urisByInterval) => {
    const batches = Object.entries(urisByInterval).map(([interval, uris]) => ({
      intervalMs: Number(interval),
      properties: uris.map((uri) => propertyOf(uri)),
    }));
    const readers = source.bind(batches, () => world.announcements++);
    world.lanes = batches.map((batch, index) => ({ ...batch, reader: readers[index] }));
    return world.peek();
  };
  /** Gives the readings of each tick on the way. */
  world.runTo = async (end) => {
    const ticks = [];
    while (clock.monotonic() < end) {
      for (const ms of [0, 10]) {
        clock.advance(ms);
        await settle();
      }
      for (const lane of world.lanes) if (clock.monotonic() % lane.intervalMs === 0) ticks.push(read(lane, false));
    }
    return ticks;
  };
  return world;
}

t.test('a first reading is fetched at once, announced once, and not used again', async (t) => {
  const world = setUp();
  t.same(world.bind({ 1000: ['a', 'b'] }), [[PENDING, PENDING]]);
  await world.runTo(100);
  t.equal(world.announcements, 1);
  t.same(world.peek(), [[0, 0]]);
  t.same(await world.runTo(2000), [
    [750, 750],
    [1750, 1750],
  ]);
});

t.test('the lead is at most a second for a quick source', async (t) => {
  const world = setUp();
  world.bind({ 20000: ['a'] });
  t.same(await world.runTo(20_000), [[19_000]]);
});

t.test('the lead grows with the latency, and shrinks again', async (t) => {
  const latencies = { a: 3000 };
  const world = setUp(latencies);
  world.bind({ 10000: ['a'] });
  t.same(await world.runTo(10_000), [[3000]]);
  latencies.a = 0;
  const ages = (await world.runTo(100_000)).map(([startedAt], index) => (index + 2) * 10_000 - startedAt);
  t.ok(ages.every((age, index) => index === 0 || age < ages[index - 1]));
});

t.test('a source that slows down misses one tick, and the late value is never used', async (t) => {
  const latencies = {};
  const world = setUp(latencies);
  world.bind({ 1000: ['a'] });
  await world.runTo(1000);
  latencies.a = 300;
  t.same(await world.runTo(3000), [[LATE], [2150]]);
});

t.test('one that hangs is asked once, and neither delays nor ages the others', async (t) => {
  const latencies = {};
  const world = setUp(latencies);
  world.bind({ 1000: ['a', 'b'] });
  await world.runTo(1000);
  latencies.a = 3100;
  const hung = await world.runTo(2000);
  latencies.a = 0;
  t.same(
    [...hung, ...(await world.runTo(5000))],
    [
      [LATE, 1750],
      [LATE, 2750],
      [LATE, 3750],
      [4850, 4750],
    ],
  );
  t.same(
    world.fetches.filter(([key]) => key === 'a').map(([, at]) => at),
    [0, 750, 1750, 4850],
  );
});

t.test('one that never answers is pending for three seconds, then late', async (t) => {
  const world = setUp({ a: 1e9 });
  world.bind({ 1000: ['a'] });
  t.same(await world.runTo(3000), [[PENDING], [PENDING], [LATE]]);
});

t.test('a resource is fetched once a tick, whatever reads it at whatever interval', async (t) => {
  const world = setUp();
  world.bind({ 1000: ['a#1', 'a#2'], 2000: ['a#3'], 3000: ['a#4'] });
  const ticks = await world.runTo(3000);
  t.same(ticks, [[750, 750], [1750, 1750], [1750], [2750, 2750], [2750]]);
  t.equal(world.fetches.length, 4);
});

t.test('intervals that do not divide each other both get every tick', async (t) => {
  const world = setUp({ a: 20 });
  world.bind({ 2000: ['a#1'], 3000: ['a#2'] });
  t.same(
    (await world.runTo(12_000)).flat().map((reading) => typeof reading),
    Array(10).fill('number'),
  );
  t.equal(world.fetches.length, 1 + 8);
});

t.test('a reload costs no tick and no fetch, before, during or after the fetch', async (t) => {
  for (const at of [1500, 1720, 1900]) {
    const world = setUp({ a: 20 });
    world.bind({ 1000: ['a'] });
    await world.runTo(at);
    world.bind({ 1000: ['b', 'a'] });
    const [[, reading]] = await world.runTo(2000);
    t.ok(reading > 1700 && reading < 1720, `at ${at}`);
    t.equal(world.fetches.filter(([key]) => key === 'a').length, 3);
  }
});

t.test('what was fetched before a stall is not used after it', async (t) => {
  const world = setUp();
  world.bind({ 1000: ['a'] });
  await world.runTo(1900);
  world.clock.stall(5090);
  t.same(await world.runTo(8000), [[LATE], [7750]]);
});

t.test('a fetch that throws is a missing sample', async (t) => {
  const world = setUp({ a: new Error('broken') });
  world.bind({ 1000: ['a'] });
  t.same(await world.runTo(1000), [[shown(new Missing('broken'))]]);
});

t.test('stopping leaves no timer', async (t) => {
  const world = setUp();
  world.bind({ 1000: ['a'] });
  await world.runTo(10);
  world.source.stop();
  t.equal(world.clock.pendingTimers, 0);
});
