// Drives a source as the engine does, on a virtual clock.

import { setTimeout as sleep } from 'node:timers/promises';
import { DatedReading, Missing, PENDING } from '../../../agent/engine/readings.js';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { bindAtOnce } from '../../../agent/sources/source.js';
import { Sources } from '../../../agent/sources/sources.js';
import { until } from '../../support/scratch.js';

export const INTERVAL_MS = 1000;

/** A property with a binding, or with a URI for the upstream to supply. */
export function propertyOf(origin, { invalid = [], ...more } = {}) {
  if (typeof origin === 'string') return { uri: origin, type: 'any', origin: { kind: 'upstream' }, ...more };
  const local = { kind: 'local', binding: origin, scale: 1, offset: 0, invalid };
  return { uri: JSON.stringify([origin, more]), type: 'number', origin: local, ...more };
}

/** A missing reading shows as its reason in brackets. */
export const shown = (reading) => (reading instanceof Missing ? `(${reading.reason})` : reading);

export class Rig {
  announcements = 0;
  intervalMs = INTERVAL_MS;
  /** What the last read gave, before dated readings were unwrapped. */
  dated = [];

  constructor(t, source, clock) {
    Object.assign(this, { source, clock, nextTickAt: clock.monotonic() + INTERVAL_MS });
    t.teardown(() => source.stop());
  }

  bind(properties) {
    [this.reader] = bindAtOnce(this.source, [{ intervalMs: this.intervalMs, properties }], () => this.announcements++);
    return this.read(true);
  }

  read(betweenTicks) {
    this.dated = [];
    this.reader.read(this.dated, this.nextTickAt, betweenTicks);
    return this.dated.map((given) => (given instanceof DatedReading ? given.reading : given));
  }

  /** The first readings, bar those at the positions that hang. */
  async first(properties, hanging = []) {
    const readings = this.bind(properties);
    await soon(() => {
      this.read(true).forEach((reading, position) => {
        if (readings[position] === PENDING) readings[position] = reading;
      });
      return hasArrived(readings, hanging);
    });
    return readings.map(shown);
  }

  /** Takes the next tick at once, whatever has been fetched. */
  tickNow() {
    this.clock.advance(this.nextTickAt - this.clock.monotonic());
    this.nextTickAt += this.intervalMs;
    return this.read(false).map(shown);
  }

  /** Takes the next tick, with time standing still until its fetches have arrived. */
  async tick(hanging = []) {
    this.clock.advance(this.nextTickAt - 1 - this.clock.monotonic());
    await soon(() => hasArrived(this.read(true), hanging));
    return this.tickNow();
  }
}

/** Like `until`, for what takes a moment. */
async function soon(check) {
  for (let waits = 0; waits < 50; waits++, await sleep(1)) if (check()) return;
  await until(check);
}

const hasArrived = (readings, hanging) => readings.every((reading, at) => reading !== PENDING || hanging.includes(at));

export function rigOf(t, makeSource) {
  const clock = new VirtualClock();
  return new Rig(t, makeSource(clock), clock);
}

const failingLog = {
  error(message) {
    throw new Error(message);
  },
};

/** A rig on all the sources together. */
export const sourcesRig = (t, options = {}) =>
  rigOf(t, (clock) => new Sources({ sysfsRoot: '/nonexistent', ...options }, clock, failingLog));
