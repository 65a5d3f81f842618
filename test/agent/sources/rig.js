// Drives a source as the engine does, on a virtual clock.
import { Missing, PENDING } from '../../../agent/engine/readings.js';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { Sources } from '../../../agent/sources/sources.js';
import { until } from '../../support/scratch.js';

export const INTERVAL_MS = 1000;

/** A property with a binding, or with a URI for the upstream to supply. */
export function propertyOf(origin, more = {}) {
  if (typeof origin === 'string') return { uri: origin, type: 'any', origin: { kind: 'upstream' }, ...more };
  const local = { kind: 'local', binding: origin, scale: 1, offset: 0, invalid: [] };
  return { uri: JSON.stringify([origin, more]), type: 'number', origin: local, ...more };
}

/** A missing reading shows as its reason in brackets. */
export const shown = (reading) => (reading instanceof Missing ? `(${reading.reason})` : reading);

export class Rig {
  announcements = 0;

  constructor(t, source, clock) {
    Object.assign(this, { source, clock, nextTickAt: clock.monotonic() + INTERVAL_MS });
    t.teardown(() => source.stop());
  }

  bind(properties) {
    [this.reader] = this.source.bind([{ intervalMs: INTERVAL_MS, properties }], () => this.announcements++);
    return this.read(true);
  }

  read(betweenTicks) {
    const readings = [];
    this.reader.read(readings, this.nextTickAt, betweenTicks);
    return readings;
  }

  /** The first readings, bar those at the positions that hang. */
  async first(properties, hanging = []) {
    const readings = this.bind(properties);
    await until(() => {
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
    this.nextTickAt += INTERVAL_MS;
    return this.read(false).map(shown);
  }

  /** Takes the next tick, with time standing still until its fetches have arrived. */
  async tick(hanging = []) {
    this.clock.advance(this.nextTickAt - 1 - this.clock.monotonic());
    await until(() => hasArrived(this.read(true), hanging));
    return this.tickNow();
  }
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
