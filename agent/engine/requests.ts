// Upstream properties that nothing polls are fetched when somebody wants to see them.
import type { Channel } from './channel.js';
import type { Clock } from './clock.js';
import type { Moment } from './moment.js';
import { Missing, NOT_REQUESTED, type Readings, type SourceReading } from './readings.js';
import { type Sampler, sourceFailure } from './sampler.js';

/** After this long an answer goes out without the values, which serve the next request if they do come. */
const DEFAULT_WAIT_MS = 20_000;
const TOO_SLOW = new Missing('upstream has not answered the request in time');

export class Requests {
  private readonly fetching = new Map<Channel, Promise<void>>();

  /** `update` runs a change of samples at the present moment. */
  constructor(
    private readonly clock: Clock,
    private readonly readings: Readings,
    private readonly sampler: Sampler,
    private readonly update: (change: (moment: Moment) => void) => void,
  ) {}

  /** Resolves once each of the channels has a sample no older than its interval, or is missing. */
  async refresh(channels: Iterable<Channel | undefined>, now: number, waitMs = DEFAULT_WAIT_MS): Promise<void> {
    const wanted = new Set<Channel>();
    for (const channel of channels) if (channel?.onRequest) wanted.add(channel);
    // A set's iterator also visits what is added along the way.
    for (const { inputs } of wanted) for (const input of inputs) if (input.onRequest) wanted.add(input);
    if (wanted.size === 0) return;

    const stale = [...wanted].filter(
      ({ inputs, missing, sampledAt, property }) =>
        inputs.length === 0 && (missing === NOT_REQUESTED || now - sampledAt >= property.intervalMs),
    );
    this.fetch(stale.filter((channel) => !this.fetching.has(channel)));
    if (stale.length > 0) await this.waitFor(new Set(stale.map((channel) => this.fetching.get(channel))), waitMs);

    this.update((moment) => {
      for (const channel of stale) {
        if (!channel.onRequest || !this.fetching.has(channel)) continue;
        this.sampler.takeRequested(channel, TOO_SLOW, moment);
        // Stale at once, so that the next request waits for the same fetch.
        channel.sampledAt = -Infinity;
      }
      for (const calculation of this.sampler.table.calculations) {
        const { result } = calculation;
        if (!result.onRequest || !wanted.has(result)) continue;
        this.sampler.takeRequested(result, calculation.compute(moment.now), moment);
      }
    });
  }

  private fetch(channels: readonly Channel[]): void {
    if (channels.length === 0) return;
    const done = this.readingsOf(channels).then((readings) => {
      for (const channel of channels) this.fetching.delete(channel);
      this.update((moment) => {
        channels.forEach((channel, index) => {
          // A reload may have dropped it meanwhile, or begun to poll it.
          if (!channel.onRequest || this.sampler.channels.get(channel.property.uri) !== channel) return;
          this.sampler.takeRequested(channel, readings[index] ?? TOO_SLOW, moment);
        });
      });
    });
    for (const channel of channels) this.fetching.set(channel, done);
  }

  private async readingsOf(channels: readonly Channel[]): Promise<readonly SourceReading[]> {
    try {
      return (await this.readings.fetch?.(channels.map(({ property }) => property))) ?? [];
    } catch (error) {
      const failure = sourceFailure(error);
      return channels.map(() => failure);
    }
  }

  private waitFor(fetches: Iterable<Promise<void> | undefined>, waitMs: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.clock.after(waitMs, resolve);
      void Promise.allSettled(fetches).then(() => {
        cancel();
        resolve();
      });
    });
  }
}
