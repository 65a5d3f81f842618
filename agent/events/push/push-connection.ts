// The HTTP side of a push. This module is loaded with the first one.
import { lookup } from 'node:dns';
import { type ClientRequest, Agent as HttpAgent, request as httpRequest, type RequestOptions } from 'node:http';
import { Agent as HttpsAgent, request as httpsRequest } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { errorCode, errorText } from '../../../csr/error-text.js';
import { VERSION } from '../../../csr/version.js';
import type { Clock } from '../../engine/clock.js';
import type { AddressGuard } from './address-guard.js';

const TIMEOUT_MS = 10_000;
// Shorter than servers keep an idle connection, and longer than the usual shortest report interval.
const IDLE_MS = 1500;
const SLOW_MS = 250;
// Only the status matters. A short body is read so that the connection can be used again.
const BODY_BYTES = 64 * 1024;
const BODY_MS = 200;

export interface Destination {
  url: string;
  headers: readonly (readonly [string, string])[];
  verify: boolean;
  /** PEM certificates. With none, Node's own roots are trusted. */
  trusted: string[];
}

/** Connects only to addresses that the guard has passed, so that no second look-up can swap them. */
export function guardedLookup(guard: AddressGuard, resolve = lookup): LookupFunction {
  return (hostName, options, callback) => {
    resolve(hostName, { ...options, all: true }, (error, found) => {
      if (error) return callback(error, []);
      const allowed = found.filter(({ address }) => guard(hostName, address) === undefined);
      const [first] = allowed;
      if (!first) return callback(new Error(found.map(({ address }) => guard(hostName, address)).join('; ')), []);
      return options.all ? callback(null, allowed) : callback(null, first.address, first.family);
    });
  };
}

function failureText(error: unknown): string {
  // A name with several addresses fails with one error for each, and no message of its own.
  if (error instanceof AggregateError) return error.errors.map(errorText).join('; ');
  const text = errorText(error);
  const tlsReason = /:SSL routines:[^:]*:([^:]+)/.exec(text)?.[1];
  return tlsReason ? `TLS failed: ${tlsReason}` : text;
}

class StaleConnection extends Error {}

/**
 * One subscription's connection. Some listeners serve one connection at a time, so while a push is kept waiting, the
 * `neighbours` that go to the same server hold no idle one.
 */
export class PushConnection {
  private readonly server: string;
  private readonly target: RequestOptions;
  private readonly refusal: string | undefined;
  private readonly agent: HttpAgent;
  private readonly headers: Record<string, string>;
  private request: ClientRequest | undefined;
  private waiting = false;

  constructor(
    destination: Destination,
    guard: AddressGuard,
    private readonly clock: Clock,
    private readonly neighbours: Set<PushConnection>,
  ) {
    const url = new URL(destination.url);
    const hostname = url.hostname.replace(/^\[|\]$/g, '');
    this.server = url.host;
    this.target = { method: 'POST', protocol: url.protocol, hostname, port: url.port, path: url.pathname + url.search };
    // Node looks up no address that is written out.
    this.refusal = isIP(hostname) ? guard(hostname, hostname) : undefined;
    const options = { keepAlive: true, timeout: IDLE_MS, lookup: guardedLookup(guard) };
    const trust = destination.trusted.length > 0 && { ca: destination.trusted, allowPartialTrustChain: true };
    this.agent =
      url.protocol === 'https:'
        ? new HttpsAgent({ ...options, ...trust, rejectUnauthorized: destination.verify })
        : new HttpAgent(options);
    this.headers = {
      'Content-Type': 'application/json',
      'User-Agent': `csr-agent/${VERSION}`,
      ...Object.fromEntries(destination.headers),
    };
    neighbours.add(this);
  }

  /** Resolves on a 2xx, and otherwise rejects with the reason. One at a time. */
  async post(body: readonly Buffer[]): Promise<void> {
    if (this.refusal) throw new Error(this.refusal);
    const cancelSlow = this.clock.after(SLOW_MS, () => {
      this.waiting = true;
      for (const other of this.sameServer()) if (!other.request) other.agent.destroy();
    });
    try {
      await this.attempt(body).catch((error) => {
        if (error instanceof StaleConnection && this.neighbours.has(this)) return this.attempt(body);
        throw error;
      });
    } finally {
      cancelSlow();
      this.request = undefined;
      this.waiting = false;
      if (this.sameServer().some((other) => other.waiting)) this.agent.destroy();
    }
  }

  close(): void {
    this.neighbours.delete(this);
    this.request?.destroy(new Error('the push was cancelled'));
    this.agent.destroy();
  }

  private sameServer(): PushConnection[] {
    return [...this.neighbours].filter((other) => other !== this && other.server === this.server);
  }

  private attempt(body: readonly Buffer[]): Promise<void> {
    const length = body.reduce((sum, piece) => sum + piece.length, 0);
    const send = this.target.protocol === 'https:' ? httpsRequest : httpRequest;
    const headers = { ...this.headers, 'Content-Length': length };
    const request = send({ ...this.target, agent: this.agent, headers });
    this.request = request;

    return new Promise((resolve, reject) => {
      let status: number | undefined;
      let failure: unknown = new Error('the connection closed with no answer');
      let written = false;
      let cutBody: NodeJS.Timeout | undefined;
      const cancelTimeout = this.clock.after(TIMEOUT_MS, () =>
        request.destroy(new Error(`no answer within ${TIMEOUT_MS / 1000} s`)),
      );
      // An early answer does not mean that the listener has the payload, so the rest is still sent.
      const limitBody = () => {
        if (written && status !== undefined) cutBody = setTimeout(() => request.destroy(), BODY_MS);
      };

      request.on('finish', () => {
        written = !request.destroyed;
        limitBody();
      });
      request.on('response', (response) => {
        status = response.statusCode ?? 0;
        let bytes = 0;
        response.on('data', (chunk: Buffer) => {
          bytes += chunk.length;
          if (bytes > BODY_BYTES) written ? request.destroy() : response.pause();
        });
        limitBody();
      });
      request.on('error', (error) => {
        failure = error;
      });
      request.on('close', () => {
        cancelTimeout();
        clearTimeout(cutBody);
        if (status !== undefined && status >= 300) {
          reject(new Error(`the destination answered ${status}${status < 400 ? '; redirects are not followed' : ''}`));
        } else if (status !== undefined && status >= 200 && written) {
          resolve();
        } else {
          const closedMeanwhile = request.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(errorCode(failure) ?? '');
          reject(new (closedMeanwhile ? StaleConnection : Error)(failureText(failure)));
        }
      });

      for (const piece of body) request.write(piece);
      request.end();
    });
  }
}
