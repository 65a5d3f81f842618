import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { until } from './scratch.js';

export const SUBSCRIPTIONS = '/redfish/v1/EventService/Subscriptions';

/** Ways to answer a push. Each but `accept` is a fault. */
export const ANSWERS = {
  accept: (response) => response.writeHead(204).end(),
  refuse: (response) => response.writeHead(500).end(),
  hang: () => {},
  reset: (response) => response.socket.resetAndDestroy(),
};

/**
 * A push destination on loopback, closed when the test ends. `requests` has every POST as `{path, headers, text, json,
 * at}`, and `bodies` the JSON of those answered with 2xx. Assign `answer` at any time; `down()` and `up()` keep the port.
 */
export async function startListener(t, { answer = ANSWERS.accept, host = '127.0.0.1', port = 0, tls } = {}) {
  const server = tls ? https.createServer(tls) : http.createServer();
  const listener = {
    server,
    answer,
    requests: [],
    bodies: [],
    connections: 0,
    /** Waits for `count` accepted pushes, and gives all so far. */
    received: (count = 1) => until(() => listener.bodies.length >= count && listener.bodies, `${count} pushes`),
    async up() {
      await once(server.listen(port, host), 'listening');
      port = server.address().port;
      listener.url = `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}/events`;
    },
    async down() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  server.on('connection', () => listener.connections++);
  server.on('request', async (request, response) => {
    const chunks = await request.toArray().catch(() => undefined);
    if (!chunks) return;
    const text = Buffer.concat(chunks).toString();
    const push = { path: request.url, headers: request.headers, text, json: JSON.parse(text), at: performance.now() };
    listener.requests.push(push);
    await listener.answer(response, push);
    if (response.headersSent && response.statusCode < 300) listener.bodies.push(push.json);
  });
  await listener.up();
  t.teardown(() => listener.down());
  return listener;
}

/** Subscribes a listener to a running agent, for events unless `properties` say otherwise. Gives the new URI. */
export async function subscribe(agent, listener, properties = {}) {
  const reply = await agent.post(SUBSCRIPTIONS, { Destination: listener.url, Protocol: 'Redfish', ...properties });
  if (reply.status !== 201) throw new Error(`the subscription was refused: ${reply.text}`);
  return reply.headers.location;
}
