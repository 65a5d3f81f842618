// When reads are made, against drivers that are as slow and odd as real ones.

import { readFileSync } from 'node:fs';
import t from 'tap';
import { bindAtOnce } from '../../../../agent/sources/source.js';
import { scratch } from '../../../support/scratch.js';
import { bindChip, onI2c } from '../sysfs.js';
import { driverRig, hwmon } from './rig.js';

const LATE = '(no answer in time)';
const NEVER = { ms: Number.POSITIVE_INFINITY };
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

/** Chips c1, c2 and so on, each with fans whose speeds are 1000, 2000 and so on. */
function fanChips(t, chips, fans, driver) {
  const root = scratch(t);
  const files = Object.fromEntries(range(fans).map((fan) => [`fan${fan}_input`, fan * 1000]));
  for (const chip of range(chips)) bindChip(root, chip, onI2c(`${chip}-0020`), { name: `c${chip}`, ...files });
  const rig = driverRig(t, root, (path) =>
    driver(
      ...path
        .match(/hwmon(\d+)\/fan(\d+)/)
        .slice(1)
        .map(Number),
      path,
    ),
  );
  const properties = range(chips).flatMap((chip) =>
    range(fans).map((fan) => hwmon({ Chip: `c${chip}`, Input: `fan${fan}` })),
  );
  rig.bind(properties);
  return Object.assign(rig, { properties, speeds: range(chips).flatMap(() => range(fans).map((fan) => fan * 1000)) });
}

t.test('fans on a driver with one result register each read their own speed', async (t) => {
  const registers = [];
  const rig = fanChips(t, 2, 4, (chip, _fan, path) => {
    registers[chip] = readFileSync(path);
    return { ms: 100, result: () => registers[chip] };
  });
  t.same(await rig.runFor(4), Array(4).fill(rig.speeds));
  t.equal(rig.reads[0].at, rig.reads[1].at, 'the two chips are read side by side');
});

t.test('a chip that is read at two intervals still has one read at a time', async (t) => {
  let [running, most] = [0, 0];
  const rig = fanChips(t, 1, 4, (_chip, fan) => {
    most = Math.max(most, ++running);
    return { ms: 50, result: () => String(running-- && fan) };
  });
  const [first, second] = bindAtOnce(
    rig.source,
    [1000, 2000].map((intervalMs, half) => ({ intervalMs, properties: rig.properties.slice(2 * half, 2 * half + 2) })),
    () => {},
  );
  rig.reader = first;
  rig.read(true);
  second.read([], 2000, true);
  t.same(await rig.runFor(2), Array(2).fill([1, 2]));
  const readings = [];
  second.read(readings, 4000, false);
  t.match(readings, [{ reading: 3 }, { reading: 4 }]);
  t.equal(most, 1);
});

t.test('slow chips are spread over the interval, and each value carries the time of its read', async (t) => {
  const rig = fanChips(t, 6, 4, () => ({ ms: 20 }));
  await rig.runFor(2);
  rig.reads.length = 0;
  t.same(await rig.run(), rig.speeds);
  const times = rig.reads.map(({ at }) => at - 2000);
  t.ok(times[0] > 0 && times[0] < 300 && times.at(-1) > 600, `from ${times[0]} to ${times.at(-1)} ms`);
  t.ok(times.every((at) => times.filter((other) => other >= at && other < at + 20).length <= 2));
  t.same(
    rig.dated.map(({ readAt }) => readAt - 2000).sort((a, b) => a - b),
    times,
  );
});

t.test(
  'a chip that needs longer than the interval gives its quick fans every tick, and the rest in turn',
  async (t) => {
    const rig = fanChips(t, 1, 16, (_chip, fan) => ({ ms: fan > 12 ? 5 : 200 }));
    await rig.runFor(4);
    const ticks = await rig.runFor(8);
    t.same(
      ticks.map((readings) => readings.slice(12)),
      Array(8).fill(rig.speeds.slice(12)),
    );
    const turns = range(12).map((fan) => ticks.filter((readings) => readings[fan - 1] === fan * 1000).length);
    t.ok(Math.min(...turns) >= 1, `turns: ${turns}`);
    t.ok(ticks.flat().every((reading, at) => reading === LATE || reading === rig.speeds[at % 16]));
  },
);

t.test('a channel that hangs for good costs its chip a few samples, other chips none, and is read once', async (t) => {
  let hangs = false;
  const rig = fanChips(t, 2, 3, (chip, fan) => (hangs && chip === 1 && fan === 1 ? NEVER : { ms: 5 }));
  await rig.runFor(2);
  hangs = true;
  rig.reads.length = 0;
  const ticks = await rig.runFor(7);
  t.same(
    ticks.map((readings) => readings.slice(3)),
    Array(7).fill([1000, 2000, 3000]),
  );
  t.same(ticks[0].slice(0, 3), [LATE, LATE, LATE]);
  t.same(
    ticks.slice(2).map((readings) => readings.slice(0, 3)),
    Array(5).fill([LATE, 2000, 3000]),
  );
  bindAtOnce(rig.source, [], () => {});
  rig.bind(rig.properties);
  await rig.run();
  t.equal(rig.reads.filter(({ path }) => path.endsWith('hwmon1/fan1_input')).length, 1, 'even across a reload');
  t.match(rig.fileReader.status(), [{ problem: /^the read of .*hwmon1\/fan1_input has not returned$/ }]);
});

t.test('many channels that hang are each given up sooner than the first', async (t) => {
  const rig = fanChips(t, 1, 11, (_chip, fan) => (fan <= 10 ? NEVER : { ms: 5 }));
  t.same((await rig.runFor(7, 25)).at(-1), [...Array(10).fill(LATE), 11_000]);
});

t.test('a channel that always takes longer than the interval leaves most of the time to the others', async (t) => {
  const rig = fanChips(t, 1, 2, (_chip, fan) => ({ ms: fan === 1 ? 2500 : 5 }));
  await rig.runFor(8, 50);
  const ticks = await rig.runFor(30, 50);
  t.same(new Set(ticks.map(([slow]) => slow)), new Set([LATE]));
  t.ok(ticks.filter(([, quick]) => quick === 2000).length >= 26);
});

t.test('an answer that comes after its tick is thrown away, and the next read is used', async (t) => {
  const times = [5, 5, 1400, 5];
  let count = 0;
  const rig = fanChips(t, 1, 1, () => {
    const value = String(++count);
    return { ms: times.shift() ?? 5, result: () => value };
  });
  t.same((await rig.runFor(4)).flat(), [2, LATE, LATE, 4]);
});

t.test('after a stall, what was read for the skipped tick is not given', async (t) => {
  const rig = fanChips(t, 1, 1, () => ({ ms: 5 }));
  await rig.run();
  rig.clock.advance(990);
  await Promise.resolve();
  await Promise.resolve();
  rig.clock.stall(3010);
  rig.nextTickAt = 5000;
  t.same([rig.tickNow(), await rig.run()], [[LATE], [1000]]);
});

t.test('a reload loses no sample, and a stop leaves no timer', async (t) => {
  const rig = fanChips(t, 2, 2, () => ({ ms: 100 }));
  await rig.runFor(2);
  for (const into of [10, 300, 500]) {
    rig.clock.after(into, () => rig.bind(rig.properties));
    t.same(await rig.run(), rig.speeds);
  }
  rig.source.stop();
  await rig.fileReader.stop();
  t.equal(rig.clock.pendingTimers, 0);
});
