import { Engine } from '../../../agent/engine/engine.js';
import { Missing } from '../../../agent/engine/readings.js';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { link } from '../../../csr/link/link.js';
import { describe, severityOf } from '../../../csr/model/diagnostics.js';
import { definitionsOf, fileSource, sensor } from '../../support/definitions.js';

export const NO_READING = new Missing('no reading');

/** A reading for each second from t=1; null, and every other time, is missing. */
export const from1 = (samples) => (seconds) => samples[seconds - 1];

/** One sensor, `A`, with a metric of the same name. */
export const ONE_SENSOR = {
  TelemetryService: { MinCollectionInterval: 'PT0.1S' },
  MetricSource_A: fileSource('A'),
  MetricDefinition_A: { MetricProperties: [sensor('A')] },
};

/** `ONE_SENSOR`, and a report `R` of it every second. */
export const withReport = (report = {}, more = {}) => ({
  ...ONE_SENSOR,
  MetricReportDefinition_R: {
    Metrics: [{ MetricId: 'A' }],
    ...(report.Cron || report.MetricReportDefinitionType ? {} : { Schedule: { RecurrenceInterval: 'PT1S' } }),
    ...report,
  },
  ...more,
});

/** The real engine on a virtual clock. `read(seconds, name)` gives each raw reading. */
export function rig(objects, read = (seconds) => seconds, { wall, saved, fetch } = {}) {
  const clock = new VirtualClock(wall);
  const seconds = () => clock.monotonic() / 1000;
  const seen = { reports: [], events: [], finished: [], sensors: [], healths: [], saves: 0, reads: 0 };
  const nameOf = (uri) => /Sensors\/([^#]+)/.exec(uri)?.[1] ?? uri;
  const readings = {
    fetch,
    bind(batches, onFirstReading) {
      seen.announce = onFirstReading;
      return batches.map(({ properties }) => ({
        read(into, _nextTickAt, betweenTicks) {
          if (!betweenTicks) seen.reads += properties.length;
          properties.forEach(({ uri }, index) => {
            into[index] = read(seconds(), nameOf(uri)) ?? NO_READING;
          });
        },
      }));
    },
  };
  const engine = new Engine(clock, readings, {
    report: (report, push) =>
      seen.reports.push({ at: seconds(), push, report, values: report.values().map(({ value }) => value) }),
    trigger: (event) => seen.events.push({ at: seconds(), ...event }),
    finished: (id, reason) => seen.finished.push([seconds(), id, reason]),
    sensor: (uri, reason) => seen.sensors.push([seconds(), nameOf(uri), reason]),
    health: (...change) => seen.healths.push([seconds(), ...change]),
    progress: () => seen.saves++,
  });
  // As in the agent, a definition that has not changed stays the same object, so that layouts share what they can.
  const known = new Map();
  const shared = (definition) => {
    const text = JSON.stringify(definition);
    if (!known.has(text)) known.set(text, definition);
    return known.get(text);
  };
  const layoutOf = (next, { tolerate, ...options } = {}) => {
    const { service, ...lists } = definitionsOf(next);
    for (const name in lists) lists[name] = lists[name].map(shared);
    const { layout, diagnostics } = link({ service, ...lists }, { previous: engine.layout, ...options });
    const error = diagnostics.find((diagnostic) => severityOf(diagnostic) === 'error');
    if (error && !tolerate) throw new Error(describe(error).message);
    return layout;
  };
  const load = (next, { restore, ...options } = {}) => {
    engine.load(layoutOf(next, options), restore);
    for (const { values, ...report } of restore?.reports ?? []) {
      const restorer = engine.restoreReport(report);
      restorer?.add(values);
      restorer?.finish();
    }
  };
  load(objects, { restore: saved });
  return Object.assign(seen, {
    engine,
    clock,
    load,
    loadInSteps: (next, inForce) => engine.loadInSteps({ layout: layoutOf(next) }, inForce),
    runTo: (time) => clock.advance(Math.round(time * 1000) - clock.monotonic()),
    stored: (id = 'R') =>
      engine
        .report(id)
        ?.values()
        .map(({ value }) => value),
    reportTimes: () => seen.reports.map(({ at }) => at),
    /** Through JSON, as the state folder keeps it. */
    save() {
      const reports = engine.storedReports().flatMap(({ id: definitionId, terms, reports }) =>
        reports.map((each) => ({
          definitionId,
          terms,
          id: each.id,
          timestamp: each.timestamp,
          values: each.values(),
        })),
      );
      return JSON.parse(JSON.stringify({ progress: engine.progress(), reports }));
    },
  });
}
