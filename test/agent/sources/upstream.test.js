import { join } from 'node:path';
import t from 'tap';
import { Sources } from '../../../agent/sources/sources.js';
import { parseResource, readingAt } from '../../../agent/sources/upstream/resource.js';
import { scratch, until } from '../../support/scratch.js';
import { ACCOUNT, collectionOf, startUpstream } from '../../support/upstream.js';
import { propertyOf, shown, sourcesRig } from './rig.js';

const CHASSIS = '/redfish/v1/Chassis';
const FANS = `${CHASSIS}/{C}/Thermal#/Fans/{F}/Reading`;
const fan = (chassis, index) => `${CHASSIS}/${chassis}/Thermal#/Fans/${index}/Reading`;
const thermal = (...readings) => ({ Fans: readings.map((Reading) => ({ Reading })) });

async function setUp(t, resources) {
  const upstream = await startUpstream(t, resources);
  const rig = sourcesRig(t, { upstream: { url: upstream.url, ...ACCOUNT } });
  let changes = 0;
  /** Runs a search to its end. */
  const search = async (start) => {
    start();
    await until(() => rig.source.status().length > 0 && !rig.source.upstream.loaded.discovery.isSearching);
    return { changes, found: Object.fromEntries(rig.source.discovered) };
  };
  const watch = (patterns) => search(() => rig.source.discover(patterns, () => changes++));
  return { upstream, rig, watch, after: (ms) => search(() => rig.clock.advance(ms)) };
}

t.test('what counts as a reading', async (t) => {
  const read = (body, pointer = 'V') => shown(readingAt(parseResource({ status: 200, body }), pointer.split('/')));
  for (const value of ['null', '"N/A"', '"nan"', '"NaN"', '"-inf"', '""'])
    t.match(read(`{"V":${value}}`), /no reading/);
  const kept = ['0', 'false', '"007"', '[1,2]', '9007199254740991', '18446744073709551615', '0.12345678901234567'];
  t.strictSame(
    kept.map((value) => read(`\uFEFF{"S":"\\", 12345678901234567890, ","V":${value}}`)),
    [0, false, '007', '[1,2]', 9007199254740991, '18446744073709551615', Number('0.12345678901234567')],
  );
  t.match(read('{"V":{}}'), /an object/);
  for (const pointer of ['W', 'constructor', 'V/length', 'V/1'])
    t.match(read('{"V":[5]}', pointer), /no such property/);
  const slot = '{"Fans":[{"Reading":0,"Status":{"State":"Absent"}},{"Reading":9}]}';
  t.match(read(slot, 'Fans/0/Reading'), /absent/);
  t.same([read(slot, 'Fans/0/Status/State'), read(slot, 'Fans/1/Reading')], ['Absent', 9]);
  t.match(read('{"V":1,"Status":{"State":"Absent"}}'), /absent/);
});

t.test('each resource is asked for once a tick, and no value is given twice', async (t) => {
  const [one, sensor] = [`${CHASSIS}/1/Thermal`, `${CHASSIS}/1/Sensors/S`];
  const { upstream, rig } = await setUp(t, { [one]: thermal(1, 2), [sensor]: { Reading: 3 } });
  t.same(await rig.first([fan(1, 0), fan(1, 1), `${sensor}#/Reading`].map((uri) => propertyOf(uri))), [1, 2, 3]);
  upstream.taken();
  upstream.resources[one] = thermal(4, null);
  delete upstream.resources[sensor];
  t.match(await rig.tick(), [4, /no reading/, /no such resource/]);
  t.same(upstream.taken().sort(), [`GET ${sensor}`, `GET ${one}`]);
  upstream.resources[one] = () => {};
  t.match(await rig.tick([0, 1]), [/no answer in time/, /no answer in time/, /no such resource/]);
});

t.test('an outage shows in the status', async (t) => {
  const { upstream, rig } = await setUp(t, { [`${CHASSIS}/1/Thermal`]: thermal(1) });
  const name = `upstream ${upstream.url}`;
  t.same(rig.source.status(), [], 'nothing is loaded until it is needed');
  await rig.first([propertyOf(fan(1, 0))]);
  t.same(rig.source.status(), [{ name, problem: undefined }]);
  await upstream.stop();
  await rig.tick();
  t.same(rig.source.status(), [{ name, problem: 'upstream cannot be reached: ECONNREFUSED' }]);
});

t.test('with no upstream, or a bad CA file, the cause is named', async (t) => {
  t.match(
    sourcesRig(t)
      .bind([propertyOf(fan(1, 0))])
      .map(shown),
    [/without --upstream/],
  );
  const caFile = join(scratch(t, { 'ca.pem': 'nothing' }), 'ca.pem');
  t.throws(
    () => new Sources({ upstream: { url: 'https://127.0.0.1', caFile } }),
    /--upstream-ca .* no PEM certificate/,
  );
});

t.test('wildcards match members, on every page, and array entries', async (t) => {
  const sensors = `${CHASSIS}/1/Sensors`;
  const { upstream, watch } = await setUp(t, {
    [CHASSIS]: collectionOf([`${CHASSIS}/1`], { 'Members@odata.nextLink': `${CHASSIS}?$skip=1` }),
    [`${CHASSIS}?$skip=1`]: collectionOf([`${CHASSIS}/Tray_0`, `${CHASSIS}/Bare`, '/redfish/v1/Elsewhere/1']),
    [`${CHASSIS}/1/Thermal`]: {
      Fans: [{ Reading: 1 }, { Reading: 0, Status: { State: 'Absent' } }, {}, { Reading: null }],
    },
    [`${CHASSIS}/Tray_0/Thermal`]: thermal(1, 2),
    [sensors]: collectionOf([`${sensors}/Fan1`, `${sensors}/Temp1`]),
    [`${sensors}/Fan1`]: { Reading: 1, Oem: { 'a/b': { X: 1 }, '@odata.type': { X: 1 } } },
  });
  const expected = {
    [FANS]: [fan(1, 0), fan(1, 3), fan('Tray_0', 0), fan('Tray_0', 1)],
    [fan('Tray_{N}', '{N}')]: [fan('Tray_0', 0)],
    [`${sensors}/Fan{N}#/Reading`]: [`${sensors}/Fan1#/Reading`],
    [`${sensors}/Fan1#/Oem/{Key}/X`]: [`${sensors}/Fan1#/Oem/a~1b/X`],
    '/redfish/v1/Systems/{S}#/PowerState': [],
  };
  t.same(await watch(Object.keys(expected)), { changes: 1, found: expected });
  const lines = upstream.taken();
  t.equal(new Set(lines).size, lines.length, 'nothing is asked for twice');
});

t.test('parts come and go, but an outage takes none away', async (t) => {
  const { upstream, rig, watch, after } = await setUp(t, {
    [CHASSIS]: collectionOf([`${CHASSIS}/1`, `${CHASSIS}/2`]),
    [`${CHASSIS}/1/Thermal`]: thermal(1),
    [`${CHASSIS}/2/Thermal`]: thermal(1),
  });
  const state = (changes, ...uris) => ({ changes, found: { [FANS]: uris } });
  t.same(await watch([FANS]), state(1, fan(1, 0), fan(2, 0)));
  upstream.resources[CHASSIS].Members.reverse();
  t.same(await after(60_000), state(1, fan(1, 0), fan(2, 0)));
  upstream.resources[`${CHASSIS}/1/Thermal`] = thermal(1, 2);
  upstream.resources[`${CHASSIS}/2/Thermal`] = (_, response) => response.writeHead(500).end();
  t.same(await after(60_000), state(2, fan(1, 0), fan(1, 1), fan(2, 0)));
  t.match(rig.source.status(), [
    { problem: `cannot search ${CHASSIS}/2/Thermal: upstream answered with HTTP status 500` },
  ]);
  await upstream.stop();
  t.same(await after(2000), state(2, fan(1, 0), fan(1, 1), fan(2, 0)));
  await upstream.restart();
  upstream.resources[CHASSIS] = collectionOf([`${CHASSIS}/1`]);
  t.same(await after(4000), state(3, fan(1, 0), fan(1, 1)));
  await watch([]);
  t.equal(rig.clock.pendingTimers, 0);
});

t.test('a pattern is partly searched until one search has looked everywhere', async (t) => {
  const failing = (_, response) => response.writeHead(500).end();
  const { upstream, rig, watch, after } = await setUp(t, {
    [CHASSIS]: collectionOf([`${CHASSIS}/1`, `${CHASSIS}/2`]),
    [`${CHASSIS}/1/Thermal`]: thermal(1),
    [`${CHASSIS}/2/Thermal`]: failing,
  });
  const found = { [FANS]: [fan(1, 0)] };
  t.same([await watch([FANS]), [...rig.source.partlySearched]], [{ changes: 1, found }, [FANS]]);
  upstream.resources[`${CHASSIS}/2/Thermal`] = thermal();
  t.same([await after(2000), [...rig.source.partlySearched]], [{ changes: 2, found }, []]);
  upstream.resources[`${CHASSIS}/2/Thermal`] = failing;
  t.same([await after(60_000), [...rig.source.partlySearched]], [{ changes: 2, found }, []]);
});

t.test('pages that go round in a circle end the search', async (t) => {
  const { rig, watch } = await setUp(t, { [CHASSIS]: collectionOf([], { 'Members@odata.nextLink': CHASSIS }) });
  await watch([FANS]);
  t.match(rig.source.status(), [{ problem: /do not end/ }]);
});
