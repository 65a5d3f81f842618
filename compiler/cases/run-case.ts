// Runs a case on the agent's own engine, with a virtual clock.
import { Engine } from '../../agent/engine/engine.js';
import type { MetricReport, TriggerEvent } from '../../agent/engine/outputs.js';
import type { Readings } from '../../agent/engine/readings.js';
import { VirtualClock } from '../../agent/engine/virtual-clock.js';
import type { ExpectedReport } from './expectations.js';
import type { Case } from './read-case.js';
import { GAP } from './signal.js';

/** One report definition, at the time of an expectation. */
export interface Observed {
  /** The latest report made by then, or the answer to a request. */
  report: MetricReport | undefined;
  madeAtMs: number | undefined;
  /** When the one after it was made. */
  nextAtMs: number | undefined;
  count: number;
  kept: number;
  enabled: boolean;
}

export interface Outcome {
  observed: Map<ExpectedReport, Observed>;
  events: (TriggerEvent & { atMs: number })[];
}

function scripted(signals: Case['signals'], clock: VirtualClock): Readings {
  return {
    bind: (batches) =>
      batches.map(({ properties }) => {
        const sources = properties.map(({ uri }) => signals.get(uri));
        return {
          read(into) {
            const now = clock.monotonic();
            for (let index = 0; index < sources.length; index++) into[index] = sources[index]?.at(now) ?? GAP;
          },
        };
      }),
  };
}

export function runCase({ layout, startWallMs, durationMs, signals, expected }: Case): Outcome {
  const clock = new VirtualClock(startWallMs);
  const outcome: Outcome = { observed: new Map(), events: [] };
  const made = new Map<string | undefined, { report: MetricReport; atMs: number; count: number }>();
  const awaitingNext = new Map<string | undefined, Observed[]>();
  const engine = new Engine(clock, scripted(signals, clock), {
    report(report) {
      const { definitionId: id } = report;
      made.set(id, { report, atMs: clock.monotonic(), count: (made.get(id)?.count ?? 0) + 1 });
      for (const observed of awaitingNext.get(id) ?? []) observed.nextAtMs = clock.monotonic();
      awaitingNext.delete(id);
    },
    trigger(event) {
      if (expected.events) outcome.events.push({ ...event, atMs: clock.monotonic() });
    },
  });
  engine.load(layout);

  for (const expectation of expected.reports.toSorted((a, b) => (a.atMs ?? durationMs) - (b.atMs ?? durationMs))) {
    const { id, atMs = durationMs, onRequest } = expectation;
    clock.advance(atMs - clock.monotonic());
    const served = engine.report(engine.latestReportId(id) ?? id);
    const latest = made.get(id);
    const observed: Observed = {
      report: onRequest ? served : latest?.report,
      madeAtMs: onRequest ? served && atMs : latest?.atMs,
      nextAtMs: undefined,
      count: latest?.count ?? 0,
      kept: served?.valueCount ?? 0,
      enabled: layout.enabled && engine.reportStatus(id)?.enabled === true,
    };
    outcome.observed.set(expectation, observed);
    awaitingNext.set(id, [...(awaitingNext.get(id) ?? []), observed]);
  }
  clock.advance(durationMs - clock.monotonic());
  engine.stop();
  return outcome;
}
