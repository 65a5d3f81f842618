import t from 'tap';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { EventIds } from '../../../agent/events/event-ids.js';

function disk() {
  const state = {
    writes: 0,
    readOnly: false,
    setAside: [],
    read: () => state.stored,
    problems: () => state.setAside,
    async write(_format, data) {
      state.writes++;
      if (state.readOnly) throw new Error('read-only');
      state.stored = data;
    },
  };
  return state;
}

const open = (documents, clock = new VirtualClock(0), floor = 0) => EventIds.open({ documents, clock }, floor);

t.test('ids go on after a clean stop and skip ahead after a crash, with the clock in 1970', async (t) => {
  const documents = disk();
  const first = await open(documents);
  t.same([first.next(), first.next()], [1, 2]);
  await first.close();
  t.equal((await open(documents)).next(), 3);
  t.ok((await open(documents)).next() > 1e9);
});

t.test('giving out ids writes nothing until half a block is used', async (t) => {
  const documents = disk();
  const clock = new VirtualClock(0);
  const ids = await open(documents, clock);
  clock.advance(86_400_000);
  for (let count = 0; count < 1e6; count++) ids.next();
  t.equal(documents.writes, 1);
  ids.lastId = 6e8;
  ids.next();
  ids.next();
  t.same([documents.writes, documents.stored], [2, { usedThrough: 1.6e9 }]);
});

t.test('on a read-only disk the clock keeps ids rising, and they are saved once it can be written', async (t) => {
  const documents = Object.assign(disk(), { readOnly: true });
  const earlier = (await open(documents, new VirtualClock(1e12))).next();
  const clock = new VirtualClock(1e12 + 5000);
  const ids = await open(documents, clock);
  t.ok(ids.next() > earlier);
  t.equal(documents.writes, 2, 'it does not try at each id');
  documents.readOnly = false;
  clock.advance(60_000);
  const last = ids.next();
  t.ok((await open(documents)).next() > last);
});

t.test('a lost record falls back on the clock and the spools', async (t) => {
  const lost = () => Object.assign(disk(), { setAside: [{ file: 'event-ids.json.corrupt-1' }] });
  t.equal((await open(lost(), new VirtualClock(1e12))).next(), 1e15 + 1);
  t.equal((await open(lost(), new VirtualClock(8e15), 77)).next(), 78, 'an absurd clock is ignored');
});
