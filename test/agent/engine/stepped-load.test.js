// A change that is loaded in steps, while the engine runs on. The reference test covers its values and events.
import t from 'tap';
import { Engine } from '../../../agent/engine/engine.js';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { simulatedSource } from '../../../agent/sources/simulated.js';
import { link, linkSteps } from '../../../csr/link/link.js';
import { priceSteps } from '../../../csr/link/price.js';
import { definitionsOf, fileSource, sensor } from '../../support/definitions.js';
import { rig, withReport } from './rig.js';

/** Takes one step each `stepMs`. Gives the time, in seconds, at which the change came into force. */
function loadSlowly(run, next, stepMs) {
  let inForceAt;
  const steps = run.loadInSteps(next, () => {
    inForceAt = run.clock.monotonic() / 1000;
  });
  for (const _ of steps) run.clock.advance(stepMs);
  return inForceAt;
}

const SECOND = { MetricSource_B: fileSource('B'), MetricDefinition_B: { MetricProperties: [sensor('B')] } };
const BOTH = [{ MetricId: 'A' }, { MetricId: 'B' }];

t.test('no tick is missed, and each report is wholly of the old definition or of the new', async (t) => {
  const run = rig(withReport());
  run.runTo(2.5);
  const inForceAt = loadSlowly(run, withReport({ Metrics: BOTH }, SECOND), 1000);
  run.runTo(12);
  t.ok(inForceAt > 4, 'ticks came before it');
  t.strictSame(
    run.reports.map(({ at, values }) => [at, values]),
    Array.from({ length: 12 }, (_, index) => index + 1).map((at) => [at, Array(at < inForceAt ? 1 : 2).fill(`${at}`)]),
  );
});

t.test('a window that is about to be shortened stays whole until then', async (t) => {
  const sum = (CollectionDuration) =>
    withReport({ Metrics: [{ MetricId: 'A', CollectionFunction: 'Summation', CollectionDuration }] });
  const run = rig(sum('PT10S'), () => 1);
  run.runTo(20.5);
  const inForceAt = loadSlowly(run, sum('PT2S'), 1000);
  run.runTo(30);
  for (const { at, values } of run.reports.slice(19)) t.strictSame(values, [at < inForceAt ? '10' : '2'], `at ${at}`);
  t.equal(run.engine.history(sensor('A'), 100).values.length, 2, 'and its memory is given back');
});

t.test('what an OnChange definition reports meanwhile is not reported again', async (t) => {
  const onChange = (...names) =>
    withReport(
      { MetricReportDefinitionType: 'OnChange', SuppressRepeatedMetricValue: true },
      { ...SECOND, MetricDefinition_A: { MetricProperties: names.map(sensor) } },
    );
  const run = rig(onChange('A'), (seconds, name) => (name === 'B' ? 7 : Math.min(Math.floor(seconds), 4)));
  run.runTo(2.5);
  t.ok(loadSlowly(run, onChange('B', 'A'), 1000) > 4);
  run.runTo(12);
  t.strictSame(
    run.reports.flatMap(({ values }) => values),
    ['0', '1', '2', '3', '4', '7'],
  );
});

t.test('a definition that runs its course meanwhile stays finished, and its sampling ends', async (t) => {
  const limited = (more) => ({
    ...withReport({ Schedule: { RecurrenceInterval: 'PT1S', MaxOccurrences: 4 } }, more),
    MetricDefinition_A: { MetricProperties: [sensor('A')], SensingInterval: 'PT0.1S' },
  });
  const run = rig(limited());
  run.runTo(2.5);
  t.ok(loadSlowly(run, limited({ MetricSource_B: fileSource('B') }), 1000) > 4);
  run.runTo(20);
  const { reads } = run;
  run.runTo(30);
  t.strictSame(run.reportTimes(), [1, 2, 3, 4]);
  t.equal(run.reads - reads, 2 * 10, 'each of the two is read once a second, as when nothing runs');
});

t.test('a stop ends it, and a second load must wait', async (t) => {
  const run = rig(withReport());
  const { layout } = run.engine;
  const steps = run.loadInSteps(withReport({}, SECOND), () => t.fail('it came into force'));
  steps.next();
  t.throws(() => run.load(withReport()), /still loading/);
  run.engine.stop();
  for (const _ of steps);
  t.equal(run.engine.layout, layout);
  t.equal(run.clock.pendingTimers, 0);
});

function largeBoard(count, Calibration) {
  const Wildcards = ['A', 'B'].map((Name) => ({ Name, Values: Array.from({ length: count }, (_, at) => `${at}`) }));
  const MetricProperties = [sensor('S{A}_{B}')];
  return definitionsOf({
    MetricSource_All: { Type: 'Simulated', MetricProperty: MetricProperties[0], Wildcards },
    MetricDefinition_All: { MetricProperties, Wildcards, Calibration },
    MetricReportDefinition_All: {
      MetricReportDefinitionType: 'OnChange',
      Metrics: [{ MetricId: 'All', CollectionFunction: 'Average', CollectionDuration: 'PT5S' }],
    },
    Triggers_All: { MetricIds: ['All'], UpperWarningReading: 1000 },
  });
}

/** The most properties that any one step looks at. */
function widestStep(layout, stepsOf) {
  let seen = new Set();
  for (const property of layout.properties) {
    for (const [key, value] of Object.entries(property)) {
      Object.defineProperty(property, key, { get: () => seen.add(property) && value });
    }
  }
  let widest = 0;
  const steps = stepsOf(layout);
  for (let isDone = false; !isDone; seen = new Set()) {
    isDone = steps.next().done;
    widest = Math.max(widest, seen.size);
  }
  return widest;
}

t.test('no step of linking, pricing or loading goes through a large board', async (t) => {
  const layoutOf = (definitions) => link(definitions).layout;
  const definitions = largeBoard(60);
  const clock = new VirtualClock();
  const engine = new Engine(clock, simulatedSource(clock), { report() {}, trigger() {} });
  engine.load(layoutOf(definitions));
  clock.advance(1000);
  const relinking = (previous) =>
    linkSteps({ ...definitions, reports: structuredClone(definitions.reports) }, { previous });
  const widths = {
    linking: widestStep(layoutOf(definitions), relinking),
    pricing: widestStep(layoutOf(definitions), priceSteps),
    'loading the same': widestStep(layoutOf(definitions), (layout) => engine.loadInSteps({ layout })),
    'loading others': widestStep(layoutOf(largeBoard(60, 1)), (layout) => engine.loadInSteps({ layout })),
  };
  for (const [work, width] of Object.entries(widths)) t.ok(width > 0 && width <= 600, `${work}: ${width} of 3600`);
});
