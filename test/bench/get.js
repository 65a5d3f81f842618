import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { basicAuth, PASSWORD } from '../support/commands.js';
import { agentUnderLoad, fileLoad, REPORTS } from './standard-load.js';
import { baselineFile, cpuMs, median, startPinned, warmUp } from './subject.js';

const CONNECTIONS = 8;
const ROUNDS = 5;
const PATH = `${REPORTS}/R0`;

/** Asks again as soon as each answer is whole. It is bare, so that the server and not the client is the limit. */
function keepAsking(url, header, endAt, leastBytes) {
  const request = `GET ${PATH} HTTP/1.1\r\nHost: ${url.host}\r\n${header}\r\n\r\n`;
  return new Promise((resolve, reject) => {
    let answered = 0;
    let awaited = 0;
    const socket = connect({ host: url.hostname, port: url.port, rejectUnauthorized: false }, () =>
      socket.write(request),
    );
    socket.on('error', reject).on('close', () => resolve(answered));
    socket.on('data', (chunk) => {
      if (awaited === 0) {
        const head = chunk.latin1Slice(0, chunk.indexOf('\r\n\r\n') + 4);
        const length = Number(/content-length: (\d+)/i.exec(head)?.[1]);
        if (!head.startsWith('HTTP/1.1 200') || !(length >= leastBytes))
          socket.destroy(new Error(`a wrong answer: ${head}`));
        awaited = head.length + length;
      }
      awaited -= chunk.length;
      if (awaited !== 0) return;
      answered++;
      if (performance.now() < endAt) socket.write(request);
      else socket.end();
    });
  });
}

export async function run(bench) {
  const agent = await agentUnderLoad(bench, fileLoad(bench));
  await warmUp({ seconds: 0 });
  const { text } = await agent.get(PATH);
  writeFileSync(join(agent.directory, 'body.json'), text);
  const bare = await startPinned(bench, [
    baselineFile('https-server'),
    agent.stateDirectory,
    join(agent.directory, 'body.json'),
  ]);
  const session = await agent.post('/redfish/v1/SessionService/Sessions', { UserName: 'admin', Password: PASSWORD });
  const subjects = {
    bare: [bare, bare.line.split(' ').at(-1), 'Accept: */*'],
    token: [agent, agent.url, `X-Auth-Token: ${session.headers['x-auth-token']}`],
    'Basic auth': [agent, agent.url, `Authorization: ${basicAuth()}`],
  };

  const rates = { bare: [], token: [], 'Basic auth': [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, [{ child }, url, header]] of Object.entries(subjects)) {
      const before = cpuMs(child.pid);
      const endAt = performance.now() + (bench.seconds * 1000) / ROUNDS / 3;
      const clients = Array.from({ length: CONNECTIONS }, () =>
        keepAsking(new URL(url), header, endAt, text.length * 0.8),
      );
      const answered = (await Promise.all(clients)).reduce((sum, count) => sum + count);
      assert.ok(answered > CONNECTIONS);
      // By the server's own CPU time, so that a slow client cannot make two servers look alike.
      rates[name].push((answered * 1000) / (cpuMs(child.pid) - before));
    }
  }
  await agent.verify();
  for (const name of ['token', 'Basic auth']) {
    const comparison = { baseline: median(rates.bare), against: 'bare HTTPS', atLeast: 0.6 };
    bench.result(`GET of ${text.length} bytes by ${name}`, {
      value: median(rates[name]),
      unit: 'per CPU second',
      ...comparison,
    });
  }
}
