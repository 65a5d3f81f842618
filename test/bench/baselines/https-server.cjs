// Only serves one file's bytes over HTTPS, with the certificate that is in the agent's state folder.
const { readFileSync } = require('node:fs');
const { createServer } = require('node:https');

const [state, bodyFile] = process.argv.slice(2);
const body = bodyFile ? readFileSync(bodyFile) : Buffer.from('{}');
const identity = { cert: readFileSync(`${state}/tls-cert.pem`), key: readFileSync(`${state}/tls-key.pem`) };

const server = createServer(identity, (_request, response) => {
  response.writeHead(200, { 'Content-Type': 'application/json', 'Content-Length': body.length }).end(body);
});
server.listen(0, '127.0.0.1', () => console.log(`listening on https://127.0.0.1:${server.address().port}`));
