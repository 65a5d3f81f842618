// Sessions live in memory. One with an open stream does not expire.
import { randomBytes } from 'node:crypto';
import type { Log } from '../../base/log.js';
import type { Clock } from '../../engine/clock.js';
import { RedfishError } from '../../protocol/errors.js';
import { baseMessage } from '../../protocol/messages.js';
import type { Caller } from '../../protocol/route.js';
import { ACCESS_LIMITS } from '../limits.js';
import { digestOf } from './digest.js';
import { Login, type Verdict } from './login.js';

const SWEEP_MS = 60_000;

export interface Session {
  readonly id: string;
  readonly login: Login;
  readonly address: string;
  readonly context: string | undefined;
  readonly createdWall: number;
  readonly tokenDigest: string;
  lastUsed: number;
}

export class Sessions {
  /** Tokens are looked up by digest, so that the time a lookup takes says nothing of them. */
  private readonly byDigest = new Map<string, Session>();
  /** What each connection last proved, which spares its next request a digest. */
  private readonly lastTokens = new WeakMap<object, { token: string; digest: string }>();
  private cancelSweep: (() => void) | undefined;

  constructor(
    private timeoutMs: number,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  get timeoutSeconds(): number {
    return this.timeoutMs / 1000;
  }

  set timeoutSeconds(seconds: number) {
    // A longer timeout must not bring back those that have run out.
    this.all();
    this.timeoutMs = seconds * 1000;
  }

  /** The live sessions. */
  all(): Session[] {
    return [...this.byDigest.values()].filter((session) => this.survives(session));
  }

  open(verdict: Verdict, address: string, context: string | undefined): { session: Session; token: string } {
    const { userName, roleId } = verdict.user;
    const { sessions, sessionsKeptForAdministrators } = ACCESS_LIMITS;
    if (this.all().length >= sessions - (roleId === 'Administrator' ? 0 : sessionsKeptForAdministrators)) {
      const detail = 'Delete one, or wait for one to time out. Basic authentication still works.';
      throw new RedfishError(503, baseMessage('SessionLimitExceeded', [], [], detail));
    }
    const token = randomBytes(32).toString('base64url');
    const session: Session = {
      id: randomBytes(8).toString('hex'),
      login: new Login(verdict, () => {
        session.lastUsed = this.clock.monotonic();
      }),
      address,
      context,
      createdWall: this.clock.wall(),
      tokenDigest: digestOf(token),
      lastUsed: this.clock.monotonic(),
    };
    this.byDigest.set(session.tokenDigest, session);
    if (verdict.lease) this.sweepLater();
    this.log.info(`${userName} at ${address} logged in, as session ${session.id}`);
    return { session, token };
  }

  /** The token's login, if its session is live. Using a session restarts its timeout. */
  use(token: string, connection: object): Login | undefined {
    const last = this.lastTokens.get(connection);
    const session = this.byDigest.get(last?.token === token ? last.digest : digestOf(token));
    if (!session || !this.survives(session)) return undefined;
    if (last?.token !== token) this.lastTokens.set(connection, { token, digest: session.tokenDigest });
    session.lastUsed = this.clock.monotonic();
    return session.login;
  }

  close(session: Session, reason: string): void {
    this.byDigest.delete(session.tokenDigest);
    this.log.info(`session ${session.id} of ${session.login.userName} ended: ${reason}`);
    session.login.revoke();
  }

  closeAllOf(userName: string, reason: string, spared?: Caller): void {
    for (const session of this.all()) {
      if (session.login.userName === userName && session.login !== spared) this.close(session, reason);
    }
  }

  stop(): void {
    this.cancelSweep?.();
  }

  /** Expiry is otherwise noticed at the next use, but a session with a lease holds a password until it is closed. */
  private sweepLater(): void {
    this.cancelSweep ??= this.clock.after(SWEEP_MS, () => {
      this.cancelSweep = undefined;
      if (this.all().length > 0) this.sweepLater();
    });
  }

  private survives(session: Session): boolean {
    const { login, lastUsed } = session;
    if (login.isRevoked) this.close(session, 'the account was changed');
    else if (!login.hasStreams && this.clock.monotonic() - lastUsed >= this.timeoutMs)
      this.close(session, 'it timed out');
    return !login.isRevoked;
  }
}
