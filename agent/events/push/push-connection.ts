// The HTTP side of a push. This module is loaded with the first one.
import { errorText } from '../../../csr/error-text.js';
import { VERSION } from '../../../csr/version.js';
import type { Runtime } from '../../state/runtime.js';
import type { PushPart } from '../payloads.js';
import type { AddressGuard } from './address-guard.js';
import { Deadline } from './deadline.js';
import { type Destination, Dialer } from './dialer.js';
import { isSuccess, PushSocket, StaleConnection } from './push-socket.js';

const TIMEOUT_MS = 10_000;
// Shorter than servers keep an idle connection, and longer than the usual shortest report interval.
const IDLE_MS = 1500;
const SLOW_MS = 250;

function failureText(error: unknown): string {
  // A name with several addresses fails with one error for each, and no message of its own.
  if (error instanceof AggregateError) return error.errors.map(errorText).join('; ');
  const text = errorText(error);
  const tlsReason = /:SSL routines:[^:]*:([^:]+)/.exec(text)?.[1];
  return tlsReason ? `TLS failed: ${tlsReason}` : text;
}

/** The request line and headers, up to the value of Content-Length. The subscription's own were checked when given. */
function requestHead(url: URL, own: Destination['headers']): string {
  const usual = Object.entries({ 'Content-Type': 'application/json', 'User-Agent': `csr-agent/${VERSION}` });
  const kept = usual.filter(([name]) => !own.some(([other]) => other.toLowerCase() === name.toLowerCase()));
  const lines = [['Host', url.host], ...kept, ...own].map(([name, value]) => `${name}: ${value}\r\n`);
  return `POST ${url.pathname}${url.search} HTTP/1.1\r\n${lines.join('')}Connection: keep-alive\r\nContent-Length: `;
}

/**
 * One subscription's way to its listener. Some listeners serve one connection at a time, so while a push is kept
 * waiting, the `neighbours` that go to the same server hold no idle one.
 */
export class PushConnection {
  private readonly dialer: Dialer;
  private readonly head: string;
  private readonly server: string;
  private socket: PushSocket | undefined;
  private state: 'idle' | 'posting' | 'kept waiting' = 'idle';
  private readonly deadline: Deadline;

  constructor(
    destination: Destination,
    guard: AddressGuard,
    private readonly runtime: Pick<Runtime, 'clock' | 'memory'>,
    private readonly neighbours: Set<PushConnection>,
  ) {
    this.deadline = new Deadline(runtime.clock);
    this.dialer = new Dialer(destination, guard);
    this.head = requestHead(this.dialer.url, destination.headers);
    this.server = this.dialer.url.host;
    neighbours.add(this);
  }

  /** Resolves on a 2xx, and otherwise rejects with the reason. One at a time. */
  async post(body: PushPart): Promise<void> {
    this.state = 'posting';
    this.deadline.set(SLOW_MS, () => this.keptWaiting());
    let status: number;
    try {
      status = await this.attempt(body).catch((error) => {
        if (error instanceof StaleConnection && this.neighbours.has(this)) return this.attempt(body);
        throw error;
      });
    } catch (error) {
      throw new Error(failureText(error), { cause: error });
    } finally {
      this.rest();
    }
    if (isSuccess(status)) return;
    const isRedirect = status >= 300 && status < 400;
    throw new Error(`the destination answered ${status}${isRedirect ? '; redirects are not followed' : ''}`);
  }

  close(): void {
    this.neighbours.delete(this);
    this.hangUp();
  }

  private async attempt(body: PushPart): Promise<number> {
    const { clock, memory } = this.runtime;
    if (!this.socket || this.socket.closed)
      this.socket = new PushSocket(this.dialer, clock, memory.share('pushQueues'));
    return this.socket.post(`${this.head}${body.length}\r\n\r\n`, body);
  }

  private keptWaiting(): void {
    this.state = 'kept waiting';
    for (const other of this.neighbours) if (other.server === this.server && other.state === 'idle') other.hangUp();
    this.deadline.set(TIMEOUT_MS - SLOW_MS, () =>
      this.socket?.close(new Error(`no answer within ${TIMEOUT_MS / 1000} s`)),
    );
  }

  private rest(): void {
    this.state = 'idle';
    let isWanted = this.socket?.closed === false;
    for (const other of this.neighbours) isWanted &&= other.server !== this.server || other.state !== 'kept waiting';
    if (isWanted) this.deadline.set(IDLE_MS, () => this.hangUp());
    else this.hangUp();
  }

  private hangUp(): void {
    this.deadline.clear();
    this.socket?.close();
    this.socket = undefined;
  }
}
