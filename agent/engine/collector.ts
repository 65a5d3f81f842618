import type { CollectionFunction } from '../../csr/model/definitions.js';
import type { Series } from '../../csr/model/layout.js';
import type { Channel } from './channel.js';
import type { Value } from './decimal.js';
import type { Column, ValueList } from './report.js';
import type { Sampler } from './sampler.js';
import { createWindow, type Window } from './windows.js';

interface Feed {
  channel: Channel;
  column: Column;
  collection: CollectionFunction | undefined;
  window: Window | undefined;
  /** Its value in the previous report. Kept only for a definition that compares with it. */
  reported: Value | undefined;
}

/** Reads one generation of a running definition's values from the channels and windows. */
export class Collector {
  readonly channels: readonly Channel[];
  private readonly feeds: readonly Feed[];
  private readonly columns: readonly Column[];

  /** Takes over what `previous` knew of the series that both have. */
  constructor(series: readonly Series[], sampler: Sampler, previous: Collector | undefined) {
    const known = new Map<Channel, Feed[]>();
    for (const feed of previous?.feeds ?? []) known.set(feed.channel, [...(known.get(feed.channel) ?? []), feed]);
    const startupWindows = new Map<Channel, Window>();

    this.feeds = series.map(({ property, metricId, function: collection, windowMs }) => {
      const channel = sampler.channel(property);
      const earlier = known.get(channel);
      const same = earlier?.find(
        (feed) =>
          feed.collection === collection &&
          (feed.window?.windowMs ?? 0) === windowMs &&
          feed.column.metricId === metricId,
      );
      let window: Window | undefined;
      if (windowMs === Infinity) {
        // It begins with this definition's collection, and so cannot be shared with another's.
        window = startupWindows.get(channel) ?? earlier?.find((feed) => feed.window?.windowMs === Infinity)?.window;
        window ??= createWindow(windowMs, property.intervalMs);
        startupWindows.set(channel, window);
        if (!channel.windows.includes(window)) channel.windows.push(window);
      } else if (windowMs > 0) {
        window = channel.sharedWindow(windowMs);
      }
      return (
        same ?? {
          channel,
          column: { metricId, property: property.uri, simulated: property.simulated },
          collection,
          window,
          reported: undefined,
        }
      );
    });
    this.columns = this.feeds.map(({ column }) => column);
    this.channels = this.feeds.map(({ channel }) => channel);
  }

  addWindowsTo(used: Set<Window | undefined>): void {
    for (const { window } of this.feeds) used.add(window);
  }

  /** Windows end here when a round is so late that it has taken samples beyond the report's own time. */
  newestSampleAt(noEarlierThan: number): number {
    let end = noEarlierThan;
    for (const { channel } of this.feeds) if (channel.sampledAt > end) end = channel.sampledAt;
    return end;
  }

  /** Whether a report would differ from the previous one. */
  hasChanged(end: number): boolean {
    return this.feeds.some((feed) => currentValue(feed, end) !== feed.reported);
  }

  /** `remember` notes the values as reported. `changesOnly` leaves out those that were reported last time. */
  collect(dueAt: number, wall: number, remember: boolean, changesOnly: boolean): ValueList {
    const { feeds } = this;
    const end = this.newestSampleAt(dueAt);
    const values: Value[] = [];
    // In the usual case, every value is there and has the same time, and these two need no array.
    let columns: Column[] | undefined;
    let timestamps: number[] | undefined;
    let sharedTimestamp = wall;

    for (let index = 0; index < feeds.length; index++) {
      const feed = feeds[index] as Feed;
      const value = currentValue(feed, end);
      const repeated = changesOnly && value === feed.reported;
      if (remember) feed.reported = value;
      if (value === undefined || repeated) {
        columns ??= this.columns.slice(0, index);
        continue;
      }
      const timestamp = feed.window ? wall : feed.channel.timestamp;
      if (values.length === 0) sharedTimestamp = timestamp;
      if (timestamp !== sharedTimestamp) timestamps ??= values.map(() => sharedTimestamp);
      values.push(value);
      columns?.push(feed.column);
      timestamps?.push(timestamp);
    }
    return { columns: columns ?? this.columns, values, timestamps: timestamps ?? sharedTimestamp };
  }
}

function currentValue({ channel, collection, window }: Feed, end: number): Value | undefined {
  if (!window || !collection) return channel.value;
  const result = window.result(collection, end);
  return Number.isNaN(result) ? undefined : result;
}
