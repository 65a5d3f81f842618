// Each second it only reads the sensor files, and sends ready-made reports to every WebSocket client and push listener.
// Arguments: the agent's state folder, a report's file, the sensors' folder, where in the second to tick, and the ports.
const { openSync, readdirSync, readFileSync, readSync } = require('node:fs');
const { createServer } = require('node:https');
const { connect } = require('node:net');
const { WebSocketServer } = require('ws');

const REPORTS = 10;
const [state, reportFile, folder, phaseMs, ...ports] = process.argv.slice(2);
const files = readdirSync(folder).map((name) => openSync(`${folder}/${name}`, 'r'));
const values = new Float64Array(files.length);
const buffer = Buffer.alloc(64);
const text = readFileSync(reportFile, 'latin1');
const timestampAt = text.indexOf('"Timestamp":"') + '"Timestamp":"'.length;
const reports = Array.from({ length: REPORTS }, (_, index) =>
  Buffer.from(text.replace('"Id":"R0"', `"Id":"R${index}"`)),
);

const server = createServer({ cert: readFileSync(`${state}/tls-cert.pem`), key: readFileSync(`${state}/tls-key.pem`) });
const { clients } = new WebSocketServer({ server }).on('connection', (client, { socket }) => (client.wire = socket));

/** Each POST waits for the answer to the one before, as the agent's do. */
const listeners = ports.map((port) => {
  const socket = connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
  let next = REPORTS;
  const post = () => {
    if (next === REPORTS) return;
    socket.cork();
    socket.write(`POST / HTTP/1.1\r\nContent-Length: ${reports[next].length}\r\n\r\n`);
    socket.write(reports[next++]);
    socket.uncork();
  };
  socket.on('data', post);
  return () => {
    next = 0;
    post();
  };
});

function tick() {
  const timestamp = new Date().toISOString().slice(0, -1);
  for (let sensor = 0; sensor < files.length; sensor++) {
    values[sensor] = Number(buffer.latin1Slice(0, readSync(files[sensor], buffer, 0, buffer.length, 0)));
  }
  for (const report of reports) report.write(timestamp, timestampAt);
  for (const begin of listeners) begin();
  for (const client of clients) {
    client.wire.cork();
    for (const report of reports) client.send(report, { binary: false });
    client.wire.uncork();
  }
  awaitTick();
}

const awaitTick = () => setTimeout(tick, 1500 - ((Date.now() + 500 - phaseMs) % 1000));

awaitTick();
server.listen(0, '127.0.0.1', () => console.log(`listening on https://127.0.0.1:${server.address().port}`));
