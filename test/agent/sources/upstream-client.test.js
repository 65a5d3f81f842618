import { X509Certificate } from 'node:crypto';
import t from 'tap';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { selfSign } from '../../../agent/http/self-signed.js';
import { UpstreamClient } from '../../../agent/sources/upstream/client.js';
import { retryAfterMs } from '../../../agent/sources/upstream/transport.js';
import { until } from '../../support/scratch.js';
import { ACCOUNT, collectionOf, SESSIONS, startUpstream } from '../../support/upstream.js';
import { shown } from './rig.js';

const A = '/redfish/v1/A';
const B = '/redfish/v1/B';
const OK = { Value: 1 };
const LOGIN = ['GET /redfish/v1/', `POST ${SESSIONS}`];
const REFUSED = '(upstream refused the user name or password)';
const answering = (status, headers, body) => (_, response) => response.writeHead(status, headers).end(body);

function clientOf(t, upstream, { ca, ...options } = {}) {
  const clock = new VirtualClock();
  const client = new UpstreamClient({ url: upstream.url, ...ACCOUNT, ...options }, ca, clock);
  t.teardown(() => client.stop());
  const get = async (uri = A) => shown(await client.get(uri));
  return { clock, client, get, many: (count) => Promise.all(Array.from({ length: count }, () => get())) };
}

async function setUp(t, resources = {}, serverOptions = {}, clientOptions = {}) {
  const upstream = await startUpstream(t, { [A]: OK, ...resources }, serverOptions);
  return { upstream, ...clientOf(t, upstream, clientOptions) };
}

const posts = (upstream) => upstream.taken().filter((line) => line.startsWith('POST')).length;

t.test('one session serves all, is renewed when it expires, and is closed at the end', async (t) => {
  const { upstream, client, many } = await setUp(t);
  t.same(await many(10), Array(10).fill(OK));
  t.same(upstream.taken(), [...LOGIN, ...Array(10).fill(`GET ${A}`)]);
  upstream.sessions.clear();
  t.same(await many(10), Array(10).fill(OK));
  t.notOk(upstream.requests.some(({ headers }) => headers.authorization));
  t.equal(posts(upstream), 1);
  t.ok(upstream.connections <= 4, 'connections are kept alive');
  await client.stop();
  t.equal(upstream.sessions.size, 0);
});

t.test('stopping during the login leaves no session', async (t) => {
  const { upstream, client, get } = await setUp(t);
  const pending = get();
  await until(() => upstream.connections > 0);
  await Promise.all([client.stop(), pending]);
  t.equal(upstream.sessions.size, 0);
});

t.test('Basic is used where there are no sessions, until there are', async (t) => {
  const { upstream, clock, get, many } = await setUp(t, {}, { login: 'basic' });
  t.same(await many(5), Array(5).fill(OK));
  t.equal(posts(upstream), 1);
  upstream.login = 'session';
  clock.advance(600_000);
  t.same([await get(), upstream.sessions.size], [OK, 1]);
});

t.test('Basic is used where the token does not work', async (t) => {
  const useless = answering(201, { 'X-Auth-Token': 'useless', Location: `${SESSIONS}/9` });
  const { upstream, many } = await setUp(t, { [SESSIONS]: useless });
  t.same(await many(8), Array(8).fill(OK));
  t.equal(posts(upstream), 1);
});

t.test('a refused password is tried once, and then ever more rarely', async (t) => {
  for (const login of ['session', 'basic']) {
    const { upstream, clock, get, many } = await setUp(t, {}, { login });
    const tries = () => upstream.taken().filter((line) => line === (login === 'basic' ? `GET ${A}` : LOGIN[1])).length;
    upstream.account = { ...ACCOUNT, password: 'changed' };
    for (const waitMs of [120_000, 240_000]) {
      t.same([await many(10), tries()], [Array(10).fill(REFUSED), 1]);
      clock.advance(waitMs - 1);
      t.same([await get(), upstream.taken()], [REFUSED, []]);
      clock.advance(1);
    }
    upstream.account = ACCOUNT;
    t.same(await get(), OK);
  }
});

t.test('so is one that is refused with 403', async (t) => {
  const { upstream, many } = await setUp(t, { [SESSIONS]: answering(403), [A]: answering(403) });
  t.same([await many(10), upstream.taken()], [Array(10).fill(REFUSED), [...LOGIN, `GET ${A}`]]);
});

t.test('one resource that always answers 401 costs no session, and no other resource', async (t) => {
  const { upstream, get } = await setUp(t, { [B]: answering(401) });
  t.same([await get(), await get(B), await get()], [OK, '(upstream does not accept the login for this resource)', OK]);
  t.equal(posts(upstream), 1);
});

t.test('with no account, nothing logs in', async (t) => {
  const { upstream, get } = await setUp(t, {}, { login: 'none' }, { user: undefined });
  t.same([await get(), upstream.taken()], [OK, [`GET ${A}`]]);
  upstream.login = 'session';
  t.match(await get(), /needs a login: set CSR_AGENT_UPSTREAM_USER/);
});

t.test('at most four requests are under way', async (t) => {
  const held = [];
  const { many } = await setUp(t, { [A]: (_, response) => held.push(response) });
  const all = many(12);
  for (let round = 0; round < 3; round++) {
    await until(() => held.length >= 4);
    t.equal(held.length, 4);
    for (const response of held.splice(0)) response.end('{}');
  }
  t.same(await all, Array(12).fill({}));
});

t.test('resources that hang time out, and then take turns', async (t) => {
  const held = [];
  const uris = ['1', '2', '3', '4'].map((id) => `${B}/${id}`);
  const { clock, get } = await setUp(t, Object.fromEntries(uris.map((uri) => [uri, () => held.push(uri)])));
  const first = Promise.all(uris.map(get));
  await until(() => held.length === 4);
  clock.advance(10_000);
  t.same(await first, Array(4).fill('(upstream did not answer in time)'));
  clock.advance(1000);
  for (const uri of uris) void get(uri);
  await until(() => held.length > 4);
  t.same([await get(), held.length], [OK, 5]);
});

t.test('Retry-After stops all requests for as long as it says', async (t) => {
  for (const status of [429, 503]) {
    const { upstream, clock, client, get } = await setUp(t, { [B]: answering(status, { 'Retry-After': '45' }) });
    const busy = `(upstream answered with HTTP status ${status})`;
    t.equal(await get(B), busy);
    upstream.taken();
    clock.advance(44_999);
    t.same([await get(), upstream.taken()], [busy, []]);
    clock.advance(1);
    t.same([await get(), client.outage], [OK, undefined]);
  }
  const date = (seconds) => new Date(seconds * 1000).toUTCString();
  t.equal(retryAfterMs({ 'retry-after': date(90), date: date(60) }, 1.7e12), 30_000);
  t.equal(retryAfterMs({ 'retry-after': '99999999' }, 0), 3_600_000);
  t.equal(retryAfterMs({ 'retry-after': 'soon' }, 0), undefined);
});

t.test('a resource that fails backs off alone', async (t) => {
  const { upstream, clock, get } = await setUp(t, { [B]: answering(500) });
  const asked = [];
  for (let second = 0; second < 100; second++, clock.advance(1000)) {
    await get(B);
    if (upstream.taken().includes(`GET ${B}`)) asked.push(second);
  }
  t.same([asked, await get()], [[0, 1, 3, 7, 15, 31, 61, 91], OK]);
});

t.test('an upstream that goes down is left alone, and used again once it is back', async (t) => {
  const { upstream, clock, client, get } = await setUp(t);
  await get();
  await upstream.stop();
  t.equal(await get(), '(upstream cannot be reached: ECONNREFUSED)');
  await upstream.restart();
  t.match(await get(), /ECONNREFUSED/);
  clock.advance(1000);
  t.same([await get(), client.outage], [OK, undefined]);
});

t.test('rubbish is refused', async (t) => {
  const huge = `{"a":"${'x'.repeat(4 * 1024 * 1024)}"}`;
  const cases = [
    [answering(200, {}, '<html>'), /not a JSON object/],
    [answering(200, {}, '[1]'), /not a JSON object/],
    [answering(200, {}, ''), /not a JSON object/],
    [answering(200, { 'Content-Length': huge.length }, huge), /larger than 4 MiB/],
    [answering(200, { 'Transfer-Encoding': 'chunked' }, huge), /larger than 4 MiB/],
    [({ socket }) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{}'), /not whole/],
    [({ socket }) => socket.end('hello\r\n\r\n'), /not HTTP/],
    [({ socket }) => socket.destroy(), /not whole/],
    [(request, response) => answering(302, { Location: request.url })(request, response), /do not end/],
  ];
  const { get } = await setUp(t, Object.fromEntries(cases.map(([resource], index) => [`${B}/${index}`, resource])));
  for (const [index, [, reason]] of cases.entries()) t.match(await get(`${B}/${index}`), reason);
  t.same(await get(), OK);
});

t.test('nothing goes to another origin', async (t) => {
  const other = await startUpstream(t, {});
  const there = (path) => other.url + path;
  const { upstream, client, get } = await setUp(t, {
    '/redfish/v1/': { Links: { Sessions: { '@odata.id': there(SESSIONS) } } },
    [`${B}/away`]: answering(307, { Location: there(A) }),
    [`${B}/near`]: answering(308, { Location: A }),
    [B]: collectionOf([there(A), there(A).slice('http:'.length), 'http://[', `${B}/1/`], {
      'Members@odata.nextLink': there(B),
    }),
  });
  t.match(await get(`${B}/away`), /another origin/);
  t.same([await get(`${B}/near`), await client.members(B)], [OK, [`${B}/1`]]);
  upstream.resources[SESSIONS] = answering(201, { 'X-Auth-Token': 'token-1', Location: there(`${SESSIONS}/1`) });
  const second = clientOf(t, upstream);
  t.same(await second.get(), OK);
  await second.client.stop();
  t.equal(other.connections, 0);
});

t.test('HTTPS is verified before anything is sent', async (t) => {
  const tls = selfSign(['127.0.0.1']);
  const stranger = selfSign(['127.0.0.1']);
  const fingerprintOf = ({ cert }) => new X509Certificate(cert).fingerprint256.replaceAll(':', '').toLowerCase();
  const upstream = await startUpstream(t, { [A]: OK }, { tls });
  t.match(await clientOf(t, upstream).get(), /cannot be trusted: .*--upstream-ca/);
  t.match(await clientOf(t, upstream, { ca: stranger.cert }).get(), /cannot be trusted/);
  t.match(await clientOf(t, upstream, { fingerprint: fingerprintOf(stranger) }).get(), fingerprintOf(tls));
  const misnamed = selfSign(['elsewhere']);
  const impostor = await startUpstream(t, { [A]: OK }, { tls: misnamed });
  t.match(await clientOf(t, impostor, { ca: misnamed.cert }).get(), /ALTNAME_INVALID/);
  t.same([...upstream.taken(), ...impostor.taken()], []);
  for (const trust of [{ ca: tls.cert }, { fingerprint: fingerprintOf(tls) }, { insecure: true }]) {
    t.same(await clientOf(t, upstream, trust).many(6), Array(6).fill(OK));
  }
});
