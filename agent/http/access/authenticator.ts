// Finds out who sent a request.
import type { IncomingHttpHeaders } from 'node:http';
import type { Log } from '../../base/log.js';
import { RedfishError } from '../../protocol/errors.js';
import { baseMessage } from '../../protocol/messages.js';
import { isLoopback } from '../address.js';
import type { AccountListener } from './accounts.js';
import { digestOf } from './digest.js';
import { Login, type PasswordChecker, type User } from './login.js';
import type { Sessions } from './sessions.js';

const REALM = 'realm="csr-telemetry"';

interface Peer {
  remoteAddress?: string | undefined;
  localAddress?: string | undefined;
  destroyed?: boolean;
  once?(event: 'close', listener: () => void): unknown;
}

interface Proof {
  authorization: string;
  login: Login;
}

/** No account's name has a colon. */
const STATUS_USER: User = { userName: 'csr-agent:status', accountId: 'csr-agent:status', roleId: 'ReadOnly' };

const isOnThisMachine = ({ remoteAddress = '', localAddress }: Peer) =>
  remoteAddress === localAddress || isLoopback(remoteAddress);

function tokenIn(headers: IncomingHttpHeaders): string | undefined {
  const token = headers['x-auth-token'];
  if (typeof token === 'string' && token !== '') return token;
  // A browser can set no header on a WebSocket but this one.
  const offered = headers['sec-websocket-protocol']?.match(/(?:^|,)\s*token\.([^\s,]*)/);
  return (offered ?? headers.authorization?.match(/^Bearer +(\S+)$/i))?.[1];
}

/** A Basic challenge makes a browser show its own dialog, so a page that logs in by session gets another. */
export function unauthorized(headers: IncomingHttpHeaders, key: 'NoValidSession' | 'AccessUnauthorized'): RedfishError {
  const isPage = headers['x-requested-with'] !== undefined || headers['sec-websocket-protocol'] !== undefined;
  const challenge = isPage ? `Bearer ${REALM}` : `Basic ${REALM}, charset="UTF-8"`;
  return new RedfishError(401, baseMessage(key), { 'WWW-Authenticate': challenge });
}

export class Authenticator {
  /** One for each of the agent's own accounts, so that a change to it can close its streams. */
  private readonly basicLogins = new Map<User, Login>();
  /** What each connection last proved. It costs no lookup, and no flood of failures from its address touches it. */
  private readonly proven = new WeakMap<Peer, Proof | undefined>();

  constructor(
    private readonly sessions: Sessions,
    private readonly passwords: PasswordChecker,
    private readonly statusToken: string | undefined,
    private readonly log: Log,
  ) {}

  readonly accountChanged: AccountListener = (before, after, by) => {
    this.basicLogins.get(before)?.revoke();
    this.basicLogins.delete(before);
    // Whoever changes their own password stays logged in.
    const spared = after?.enabled && after.roleId === before.roleId ? by : undefined;
    this.sessions.closeAllOf(before.userName, `the account was ${after ? 'changed' : 'deleted'}`, spared);
  };

  /**
   * Throws a 401; a 429 to a client that keeps failing; or a 503 if the upstream has to be asked and does not answer.
   * A token, if there is one, decides.
   */
  authenticate(headers: IncomingHttpHeaders, connection: Peer, method = 'GET'): Login | Promise<Login> {
    const isRead = method === 'GET' || method === 'HEAD';
    const token = tokenIn(headers);
    if (token !== undefined) {
      const login = this.sessions.use(token, connection) ?? this.statusLogin(token, connection);
      const refuse = () => Promise.reject(unauthorized(headers, 'NoValidSession'));
      if (!login) return refuse();
      return login.lease?.renew(isRead)?.then(() => (login.isRevoked ? refuse() : login)) ?? login;
    }
    const last = this.proven.get(connection);
    if (!last || last.authorization !== headers.authorization || last.login.isRevoked) {
      return this.authenticateBasic(headers, connection, isRead);
    }
    const { login } = last;
    // The password may still be right, for another role.
    const renewed = () => (login.isRevoked ? this.authenticateBasic(headers, connection, isRead) : login);
    return login.lease?.renew(isRead)?.then(renewed) ?? login;
  }

  private statusLogin(token: string, connection: Peer): Login | undefined {
    const isRight = this.statusToken !== undefined && digestOf(token) === digestOf(this.statusToken);
    return isRight && isOnThisMachine(connection) ? new Login({ user: STATUS_USER }) : undefined;
  }

  private async authenticateBasic(headers: IncomingHttpHeaders, connection: Peer, isRead: boolean): Promise<Login> {
    this.setProof(connection, undefined);
    const { authorization = '' } = headers;
    const encoded = /^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '';
    const [, userName, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
    if (userName === undefined || password === undefined) throw unauthorized(headers, 'NoValidSession');
    const address = connection.remoteAddress ?? '';
    const verdict = await this.passwords.check(userName, password, address, isRead);
    if (!verdict) throw unauthorized(headers, 'AccessUnauthorized');

    if (verdict.isNew) this.log.info(`${userName} at ${address} logged in, with Basic authentication`);
    const login = this.basicLogins.get(verdict.user) ?? new Login(verdict);
    if (!verdict.lease) this.basicLogins.set(verdict.user, login);
    this.setProof(connection, { authorization, login });
    return login;
  }

  /** A lease holds the password, and so must go when the connection does. */
  private setProof(connection: Peer, proof: Proof | undefined): void {
    const release = () => this.proven.get(connection)?.login.release?.();
    if (!this.proven.has(connection)) connection.once?.('close', release);
    release();
    this.proven.set(connection, proof);
    if (connection.destroyed) release();
  }
}
