// Random boards and changes to them, run on the engine and on the naive reference.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fileSource, sensor } from '../../support/definitions.js';
import { Reference } from './reference.js';
import { rig } from './rig.js';

const STEP_MS = 100;
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const pick = fc.constantFrom;
const name = pick('S0', 'S1', 'S2', 'C', 'D', 'D');
const duration = pick(300, 1000, 2500, 3000, 7000);

const sensorTerms = record({ interval: pick(300, 500, 1000, 2000), scale: pick(1, 2) });
const algorithm = pick('Minimum', 'Maximum', 'Average', 'Summation');
const ownInterval = pick(undefined, undefined, 2000, 5000);
const single = record({ inputs: pick(['S0'], ['S1']), fn: algorithm, duration, interval: ownInterval });
const several = record({
  inputs: pick(['S0', 'S1'], ['S1', 'S2'], ['S0', 'S1', 'S2']),
  fn: algorithm,
  duration: fc.oneof(duration, duration, pick(0)),
  interval: ownInterval,
});
const series = fc.oneof(
  record({ name }),
  record({
    name,
    fn: pick('Average', 'Minimum', 'Maximum', 'Summation'),
    duration: fc.oneof(duration, pick(Infinity)),
  }),
);
const report = record({
  enabled: pick(true, true, true, false),
  period: pick(500, 1000, 1700, 4000),
  series: fc.uniqueArray(series, { minLength: 1, maxLength: 4, selector: (each) => Object.values(each).join() }),
  updates: pick('Overwrite', 'AppendWrapsWhenFull'),
  limit: pick(3, 10),
});
const trigger = record({
  name,
  level: pick('UpperCritical', 'LowerWarning'),
  activation: pick('Increasing', 'Decreasing', 'Either', 'Either'),
  dwell: pick(0, 0, 1000, 2200),
  band: pick(0, 0, 2),
  hold: pick(undefined, undefined, 0, 500, 1500),
  report: pick(undefined, 'R0'),
  reading: fc.integer({ min: 2, max: 9 }),
});
const board = record({
  sensors: record({ S0: sensorTerms, S1: sensorTerms, S2: sensorTerms }),
  calculations: record({ C: single, D: several }),
  reports: record({ R0: report, R1: report }),
  triggers: record({ T0: trigger, T1: trigger }),
});

const set = (part, keys, value) => record({ part: pick(part), key: pick(...keys), value });
const patch = (part, keys, changes) => record({ part: pick(part), key: pick(...keys), changes });
const action = fc.oneof(
  { weight: 8, arbitrary: record({ run: fc.integer({ min: 1, max: 60 }) }) },
  record({ stall: fc.integer({ min: 1, max: 90 }) }),
  record({ step: pick(3_600_000, -3_600_000, 1234, -1e12) }),
  record({ reload: pick(true) }),
  set('sensors', ['S0', 'S1', 'S2'], sensorTerms),
  set('reports', ['R0', 'R1', 'R2'], report),
  set('reports', ['R1', 'R2'], pick(undefined)),
  set('triggers', ['T0', 'T1'], trigger),
  set('calculations', ['C'], single),
  set('calculations', ['D'], several),
  // These change one property of what is there, as a PATCH does.
  patch('calculations', ['C', 'D'], record({ duration })),
  patch('triggers', ['T0', 'T1'], record({ dwell: pick(0, 700, 3000), band: pick(0, 1) })),
  patch('reports', ['R0'], fc.oneof(record({ enabled: fc.boolean() }), record({ period: pick(500, 3000) }))),
  record({ part: pick('reports'), key: pick('R0'), duration }),
);

function withDuration(list, ms) {
  const changed = list.map((each) => (each.fn ? { ...each, duration: ms } : each));
  return [...new Map(changed.map((each) => [Object.values(each).join(), each])).values()];
}

function edited(before, { part, key, value, changes, duration: ms }) {
  const after = structuredClone(before);
  if (changes) Object.assign(after[part][key], changes);
  else if (ms) after[part][key].series = withDuration(after[part][key].series, ms);
  else if (value) after[part][key] = value;
  else if (part) delete after[part][key];
  return { ...after, reports: Object.fromEntries(Object.entries(after.reports).sort()) };
}

const iso = (ms) => `PT${ms / 1000}S`;

function csrOf({ sensors, calculations, reports, triggers }) {
  const objects = { TelemetryService: { MinCollectionInterval: 'PT0.1S' } };
  for (const [id, { interval, scale }] of Object.entries(sensors)) {
    objects[`MetricSource_${id}`] = fileSource(id, { Scale: scale });
    objects[`MetricDefinition_${id}`] = { MetricProperties: [sensor(id)], SensingInterval: iso(interval) };
  }
  for (const [id, { inputs, fn, duration: ms, interval }] of Object.entries(calculations)) {
    objects[`MetricDefinition_${id}`] = {
      Implementation: inputs.length > 1 ? 'Synthesized' : 'Calculated',
      ...(fn === 'Summation'
        ? { CalculationAlgorithm: 'OEM', OEMCalculationAlgorithm: 'Sum' }
        : { CalculationAlgorithm: fn }),
      CalculationTimeInterval: iso(ms),
      SensingInterval: interval && iso(interval),
      CalculationParameters: inputs.map((input) => ({ SourceMetric: sensor(input), ResultMetric: sensor(id) })),
    };
  }
  for (const [id, terms] of Object.entries(reports)) {
    objects[`MetricReportDefinition_${id}`] = {
      MetricReportDefinitionEnabled: terms.enabled,
      RecurrenceInterval: iso(terms.period),
      ReportUpdates: terms.updates,
      AppendLimit: terms.limit,
      Metrics: terms.series.map(({ name: MetricId, fn, duration: ms }) => ({
        MetricId,
        CollectionFunction: fn,
        ...(fn && (ms === Infinity ? { CollectionTimeScope: 'StartupInterval' } : { CollectionDuration: iso(ms) })),
      })),
    };
  }
  for (const [id, terms] of Object.entries(triggers)) {
    objects[`Triggers_${id}`] = {
      MetricIds: [terms.name],
      NumericThresholds: {
        [terms.level]: { Reading: terms.reading, Activation: terms.activation, DwellTime: iso(terms.dwell) },
      },
      HysteresisReading: terms.band,
      HysteresisDuration: terms.hold === undefined ? undefined : iso(terms.hold),
      TriggerActions: ['RedfishEvent', 'RedfishMetricReport'],
      MetricReportDefinitions: terms.report ? [terms.report] : [],
    };
  }
  return objects;
}

const rounded = (output) =>
  JSON.parse(JSON.stringify(output, (key, value) => (key === 'value' ? Number(Number(value).toFixed(6)) : value)));
const valuesOf = (made) =>
  (made?.values() ?? []).map(({ metricId, value, timestamp }) => ({ name: metricId, value, timestamp }));

/** Time passes at each of the engine's pauses. */
function loadSlowly(real, reference, next) {
  const { clock } = real;
  const moments = [];
  const wakeAt = (each) => reference.wake(...each);
  const steps = real.loadInSteps(csrOf(next), () => {
    const now = [clock.monotonic(), clock.wall()];
    moments.slice(0, -1).forEach(wakeAt);
    // Windows grow in the last step before the change.
    reference.expect(next);
    wakeAt(now);
    reference.load(next, clock.monotonic());
    moments.splice(0, moments.length, now);
  });
  for (const _ of steps) {
    clock.advance(STEP_MS);
    moments.push([clock.monotonic(), clock.wall()]);
  }
  moments.forEach(wakeAt);
}

function loadAtOnce(real, reference, next) {
  real.load(csrOf(next));
  reference.load(next, real.clock.monotonic());
}

/** Throws at the first difference. Gives how many reports and events were compared. */
export function compareWithReference(numRuns) {
  const totals = { reports: 0, events: 0 };
  const readings = fc.array(fc.option(fc.integer({ min: 0, max: 10 }), { freq: 5 }), { minLength: 47, maxLength: 47 });
  const property = fc.property(
    board,
    fc.array(action, { minLength: 10, maxLength: 30 }),
    readings,
    pick(loadAtOnce, loadSlowly),
    (first, actions, raw, load) => {
      const read = (ms, id) => raw[(Math.floor(ms / 400) + 13 * Number(id[1])) % raw.length];
      const real = rig(csrOf(first), (seconds, id) => read(Math.round(seconds * 1000), id));
      const reference = new Reference(read);
      const { clock } = real;
      const wake = () => reference.wake(clock.monotonic(), clock.wall());
      let current = first;
      reference.load(current, -1);
      clock.advance(0);
      wake();

      for (const each of actions) {
        for (let step = 0; step < (each.run ?? 0); step++) wake(clock.advance(STEP_MS));
        if (each.stall) wake(clock.stall(each.stall * STEP_MS));
        if (each.step) clock.stepWall(each.step);
        if (each.run || each.stall || each.step) continue;
        current = edited(current, each);
        load(real, reference, current);
        wake(clock.advance(0));
      }

      const now = (at) => Math.round(at * 1000);
      const reports = real.reports.map(({ at, report: made }) => ({
        now: now(at),
        report: made.id,
        values: valuesOf(made),
      }));
      const events = real.events.map(({ at, triggerId, key, value, timestamp }) => {
        return { now: now(at), trigger: triggerId, violated: key !== 'TriggerNumericReadingNormal', value, timestamp };
      });
      assert.deepEqual(rounded(reports), rounded(reference.output.filter((each) => each.report)));
      assert.deepEqual(rounded(events), rounded(reference.output.filter((each) => each.trigger)));
      for (const [id, { stored }] of Object.entries(reference.reports)) {
        assert.deepEqual(rounded(valuesOf(real.engine.report(id))), rounded(stored));
      }
      totals.reports += reports.length;
      totals.events += events.length;
    },
  );
  fc.assert(property, { seed: 20_261_218, numRuns, includeErrorInReport: true });
  return totals;
}
