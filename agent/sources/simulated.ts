// Seeded waveforms: a pure function of the seed, the property's URI and the monotonic clock.
import { durationMs } from '../../csr/model/duration.js';
import type { Clock } from '../engine/clock.js';
import { type BindingOf, bindingOf, probeReader, type Source } from './source.js';

type Simulation = BindingOf<'Simulated'>;

const DEFAULT_SPAN = 100;
const DEFAULT_PERIOD_MS = 60_000;
const DEFAULT_DECIMALS = 2;

function mix(state: number, value: number): number {
  let hash = Math.imul(state ^ value, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** The nth number of a seeded series, from 0 up to 1. */
const random = (seed: number, n: number) => mix(mix(seed, 1), n) / 2 ** 32;

/** Glides from one random level to the next. */
function glide(seed: number, at: number): number {
  const step = Math.floor(at);
  const eased = (1 - Math.cos(Math.PI * (at - step))) / 2;
  return random(seed, step) * (1 - eased) + random(seed, step + 1) * eased;
}

/** The level, from 0 to 1, after a number of periods. */
const SHAPES: Record<NonNullable<Simulation['Waveform']>, (periods: number, seed: number) => number> = {
  Constant: () => 0.5,
  Sine: (periods) => (1 - Math.cos(2 * Math.PI * periods)) / 2,
  Square: (periods) => (periods % 1 < 0.5 ? 0 : 1),
  Ramp: (periods) => periods % 1,
  Walk: (periods, seed) => 0.8 * glide(seed + 1, 2 * periods) + 0.2 * glide(seed + 2, 9 * periods),
};

function boundsOf({ Waveform, Min, Max }: Simulation): [number, number] {
  if (Waveform === 'Constant') return [Min ?? Max ?? 0, Max ?? Min ?? 0];
  const min = Min ?? (Max === undefined || Max > 0 ? 0 : Max - DEFAULT_SPAN);
  return [min, Max ?? min + DEFAULT_SPAN];
}

export function waveform(simulation: Simulation, uri: string): (timeMs: number) => number {
  const { Waveform = 'Sine', Noise = 0, Decimals = DEFAULT_DECIMALS, Seed = 0 } = simulation;
  const [min, max] = boundsOf(simulation);
  const periodMs = durationMs(simulation.Period) || DEFAULT_PERIOD_MS;
  const shape = SHAPES[Waveform];
  const unit = 10 ** Decimals;
  let seed = mix(1, Seed);
  for (let i = 0; i < uri.length; i++) seed = mix(seed, uri.charCodeAt(i));
  const phase = random(seed, -1);
  return (timeMs) => {
    const level = min + (max - min) * shape(timeMs / periodMs + phase, seed);
    const noise = Noise * (2 * random(seed, Math.round(timeMs)) - 1);
    return Math.round((level + noise) * unit) / unit;
  };
}

export function simulatedSource(clock: Clock): Source {
  return {
    bind: (batches) =>
      batches.map((batch) =>
        probeReader(batch, (property) => {
          const valueAt = waveform(bindingOf(property, 'Simulated'), property.uri);
          return () => valueAt(clock.monotonic());
        }),
      ),
    stop() {},
  };
}
