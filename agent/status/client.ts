// Fetches from a running agent, and checks who answers before it sends a password.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect, type TLSSocket } from 'node:tls';
import { errorCode, errorText } from '../../csr/error-text.js';
import { isObject } from '../../csr/model/json.js';

const DEADLINE_MS = 30_000;

export interface Target {
  url: URL;
  stateDirectory: string;
  caFile: string | undefined;
  insecure: boolean;
  user: string;
  password: string | undefined;
}

/** Undefined if the file is not there, or is another user's. */
function readState({ stateDirectory }: Target, name: string): string | undefined {
  try {
    return readFileSync(join(stateDirectory, name), 'utf8');
  } catch {
    return undefined;
  }
}

/** The very certificate, so neither its names nor its dates matter: a BMC's clock may be decades out. */
function hasStateCertificate(target: Target, socket: TLSSocket): boolean {
  const pem = readState(target, 'tls-cert.pem');
  try {
    return pem !== undefined && new X509Certificate(pem).raw.equals(socket.getPeerCertificate().raw);
  } catch {
    return false;
  }
}

async function open({ url, caFile }: Target, signal: AbortSignal): Promise<TLSSocket> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const socket = connect({
    host,
    port: Number(url.port || 443),
    servername: isIP(host) ? undefined : host,
    ca: caFile === undefined ? undefined : readFileSync(caFile),
    // The caller decides, since the state folder's certificate is also a way to be trusted.
    rejectUnauthorized: false,
  });
  try {
    await once(socket, 'secureConnect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    const refused = errorCode(error) === 'ECONNREFUSED' ? 'nothing listens there; give --url' : errorText(error);
    throw new Error(`cannot reach ${url.origin}: ${signal.aborted ? 'no answer in time' : refused}`);
  }
}

function authorization(target: Target, socket: TLSSocket): string {
  const { url, stateDirectory, caFile, insecure, user } = target;
  const isOwn = caFile === undefined && hasStateCertificate(target, socket);
  if (!isOwn && !socket.authorized && !insecure) {
    const trusted = caFile ?? `${join(stateDirectory, 'tls-cert.pem')} or the system's authorities`;
    throw new Error(
      `the certificate of ${url.origin} is not vouched for by ${trusted} (${socket.authorizationError}); give --state-dir or --ca, or --insecure to go without the check`,
    );
  }
  // The password in this machine's state folder is not for whichever other machine --url names.
  const isLocal = isOwn || /^(?:127\.|::1$)/.test(socket.remoteAddress ?? '');
  const password =
    target.password ?? (isLocal && user === 'admin' ? readState(target, 'admin-password')?.trim() : undefined);
  if (password === undefined) {
    const file = isLocal
      ? `, or give the --state-dir that holds admin-password (${stateDirectory} has none to read)`
      : '';
    throw new Error(`no password for ${user}: set CSR_AGENT_PASSWORD${file}`);
  }
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

function parseAnswer({ url, user }: Target, status: number | undefined, body: string): unknown {
  if (status === 401) throw new Error(`the agent refused the password of ${user}; set CSR_AGENT_PASSWORD`);
  let json: unknown;
  try {
    json = JSON.parse(body);
  } catch {
    throw new Error(`${url.origin} answered ${status} without JSON; is it a csr-agent?`);
  }
  if (status === 200) return json;
  throw new Error(isObject(json) && isObject(json.error) ? String(json.error.message) : `the agent answered ${status}`);
}

export async function fetchJson(target: Target, path: string): Promise<unknown> {
  const signal = AbortSignal.timeout(DEADLINE_MS);
  const socket = await open(target, signal);
  try {
    const headers = { Host: target.url.host, Accept: 'application/json', Authorization: authorization(target, socket) };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get({ path, headers, signal, createConnection: () => socket }, resolve).on('error', reject);
    });
    return parseAnswer(target, response.statusCode, await text(response));
  } catch (error) {
    throw signal.aborted ? new Error(`${target.url.origin} did not answer in time`) : error;
  } finally {
    socket.destroy();
  }
}
