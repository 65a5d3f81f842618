// This machine's CPU use, memory use and load. The kernel serves these files from memory, so reading them never waits.
import { readFileSync } from 'node:fs';
import type { Clock } from '../engine/clock.js';
import { type Batch, type BatchReader, type Binder, Missing, PENDING, type Reading } from '../engine/readings.js';
import { failureOf } from './kernel/content.js';
import { bindingOf, probeReader } from './source.js';

/** CPU use is a difference, so its first reading needs some time to pass. */
const FIRST_SPAN_MS = 250;
const LOAD_COLUMNS = { Load1: 0, Load5: 1, Load15: 2 };
const MALFORMED = new Missing('the file is not in the format that Linux uses');
const NO_TIME = new Missing('the kernel has counted no CPU time since the last sample');

interface CpuTimes {
  busy: number;
  total: number;
  takenAt: number;
}

const percent = (part: number, whole: number) => Math.round(Math.min(Math.max(part / whole, 0), 1) * 10_000) / 100;

function memoryPercent(meminfo: string): Reading {
  const total = Number(/^MemTotal:\s+(\d+)/m.exec(meminfo)?.[1]);
  const available = Number(/^MemAvailable:\s+(\d+)/m.exec(meminfo)?.[1]);
  return total > 0 && available >= 0 ? percent(total - available, total) : MALFORMED;
}

export class HostSource implements Binder {
  /** By URI: where each property's next difference starts. */
  private baselines = new Map<string, CpuTimes | Missing>();
  private cancelFirstReading: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly procRoot = '/proc',
  ) {}

  bind(batches: readonly Batch[], onFirstReading: () => void): BatchReader[] {
    const earlier = this.baselines;
    this.baselines = new Map();
    this.stop();
    const readers = batches.map((batch) =>
      probeReader(batch, (property) => {
        const { Metric } = bindingOf(property, 'Host');
        if (Metric === 'MemoryPercent') return () => this.parse('meminfo', memoryPercent);
        if (Metric !== 'CpuPercent') return () => this.load(LOAD_COLUMNS[Metric]);
        this.baselines.set(property.uri, earlier.get(property.uri) ?? this.cpuTimes());
        return this.cpuProbe(property.uri, !earlier.has(property.uri));
      }),
    );
    if (this.baselines.size > 0) this.cancelFirstReading = this.clock.after(FIRST_SPAN_MS, onFirstReading);
    return readers;
  }

  stop(): void {
    this.cancelFirstReading?.();
  }

  private cpuProbe(uri: string, isNew: boolean): (betweenTicks: boolean) => Reading {
    return (betweenTicks) => {
      const from = this.baselines.get(uri) ?? PENDING;
      const to = this.cpuTimes();
      const isShort = !(from instanceof Missing) && this.clock.monotonic() - from.takenAt < FIRST_SPAN_MS * 0.8;
      if (isShort && (isNew || betweenTicks)) return PENDING;
      if (!betweenTicks) this.baselines.set(uri, to);
      isNew = false;
      if (to instanceof Missing) return to;
      if (from instanceof Missing) return from;
      return to.total > from.total ? percent(to.busy - from.busy, to.total - from.total) : NO_TIME;
    };
  }

  private cpuTimes(): CpuTimes | Missing {
    return this.parse('stat', (text) => {
      // user, nice, system, idle, iowait, irq, softirq and steal. Guest time is counted in the first two already.
      const columns = /^cpu((?: +\d+){8})/.exec(text)?.[1]?.trim().split(/ +/).map(Number);
      if (!columns) return MALFORMED;
      const total = columns.reduce((sum, column) => sum + column);
      const [, , , idle = 0, iowait = 0] = columns;
      return { busy: total - idle - iowait, total, takenAt: this.clock.monotonic() };
    });
  }

  private load(column: number): Reading {
    return this.parse('loadavg', (text) => {
      const load = Number.parseFloat(text.split(' ')[column] ?? '');
      return Number.isNaN(load) ? MALFORMED : load;
    });
  }

  private parse<Value>(file: string, parser: (text: string) => Value): Value | Missing {
    try {
      return parser(readFileSync(`${this.procRoot}/${file}`, 'latin1'));
    } catch (error) {
      return failureOf(error);
    }
  }
}
