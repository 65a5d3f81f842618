// What the engine does for a slow source: dated readings, sensors that are replaced, and values on request.
import t from 'tap';
import { DatedReading, PENDING } from '../../../agent/engine/readings.js';
import { sensor } from '../../support/definitions.js';
import { ONE_SENSOR, rig, withReport } from './rig.js';

const dated = (fields) => Object.assign(new DatedReading(), fields);

t.test('a value carries the time at which it was read', async (t) => {
  const run = rig(withReport(), (seconds) => dated({ reading: 1, readAt: seconds * 1000 - 700 }), { wall: 50_000 });
  run.runTo(2);
  t.match(run.engine.report('R').values(), [{ timestamp: 51_300 }]);
});

t.test('a first reading may take two long intervals', async (t) => {
  const MetricDefinition_A = { ...ONE_SENSOR.MetricDefinition_A, SensingInterval: 'PT1M' };
  const run = rig(withReport({}, { MetricDefinition_A }), () => PENDING);
  run.runTo(179);
  t.same(
    run.sensors.filter(([at]) => at < 120),
    [],
  );
  run.runTo(180);
  t.equal(run.engine.health(), 'Warning');
});

t.test('when another sensor takes its place, a property starts afresh', async (t) => {
  const maximum = (MetricId, scope) => ({ MetricId, CollectionFunction: 'Maximum', ...scope });
  const Metrics = ['A', 'C'].flatMap((id) => [
    maximum(id, { CollectionDuration: 'PT1M' }),
    maximum(id, { CollectionDuration: 'P1D' }),
    maximum(id, { CollectionTimeScope: 'StartupInterval' }),
  ]);
  const more = {
    MetricDefinition_C: {
      CalculationAlgorithm: 'Maximum',
      CalculationParameters: [{ SourceMetric: sensor('A'), ResultMetric: sensor('C') }],
    },
    Triggers_Dwell: { MetricIds: ['A'], UpperCriticalReading: 3, UpperCriticalDwellTime: 'PT5S' },
    Triggers_Changed: { MetricIds: ['A'], MetricType: 'Discrete' },
  };
  const rail = (seconds) => dated(seconds < 4 ? { reading: 12, identity: 'P12V' } : { reading: 5, identity: 'P5V' });
  const run = rig(withReport({ Metrics }, more), rail);
  run.runTo(4);
  t.same(run.stored(), Array(6).fill('5'));
  run.runTo(20);
  t.same(
    run.events.map(({ at, triggerId }) => [at, triggerId]),
    [[9, 'Dwell']],
  );
});

t.test('on request', async (t) => {
  const board = (report = {}, more = {}) => ({
    MetricDefinition_A: { MetricProperties: [sensor('A')] },
    MetricReportDefinition_R: { Metrics: [{ MetricId: 'A' }], ...report },
    ...more,
  });
  /** Each fetch stays open until `answer` is called. */
  function slowRig(objects) {
    const fetches = [];
    const fetch = (properties) => new Promise((resolve, reject) => fetches.push({ properties, resolve, reject }));
    const run = rig(objects, () => 1, { fetch });
    const answer = (reading) => fetches.at(-1).resolve(fetches.at(-1).properties.map(() => reading));
    const ask = async (reading) => {
      const refreshed = run.engine.refreshReport('R');
      answer(reading);
      await refreshed;
      return run.stored();
    };
    return Object.assign(run, { fetches, answer, ask });
  }

  t.test('nothing is polled, and a request gets a value no older than one interval', async (t) => {
    const run = slowRig(board());
    run.runTo(100);
    t.same([run.reads, run.engine.health()], [0, 'OK']);
    t.same(await run.ask(7), ['7']);
    run.runTo(109);
    t.same([await run.ask(8), run.fetches.length], [['7'], 1]);
    run.runTo(110);
    t.same(await run.ask(dated({ reading: 9, readAt: 105_000 })), ['9']);
    run.runTo(115);
    t.same(await run.ask(10), ['10'], 'its age counts from when it was read');
    run.runTo(140);
    t.match(run.engine.sample(sensor('A')), { text: undefined, reason: /only on request/, failing: false });
  });

  t.test('requests share a fetch, and one that takes too long gives no stale value', async (t) => {
    const run = slowRig(board());
    await run.ask(7);
    run.runTo(10);
    const [hasty, patient] = [run.engine.refresh([sensor('A')], 1000), run.engine.refresh()];
    run.runTo(11);
    await hasty;
    t.same([run.stored(), run.fetches.length], [[], 2]);
    run.answer(8);
    await patient;
    t.same(run.stored(), ['8']);
  });

  t.test('a fetch that fails is a missing sample', async (t) => {
    const run = slowRig(board());
    const refreshed = run.engine.refresh();
    run.fetches[0].reject(new Error('no route'));
    await refreshed;
    t.match(run.engine.sample(sensor('A')), { reason: /no route/, failing: true });
  });

  t.test('a sum of such properties is worked out at the request', async (t) => {
    const MetricDefinition_Sum = {
      CalculationAlgorithm: 'OEM',
      OEMCalculationAlgorithm: 'Sum',
      CalculationParameters: ['A', 'B'].map((name) => ({ SourceMetric: sensor(name), ResultMetric: sensor('Sum') })),
    };
    const run = slowRig(board({ Metrics: [{ MetricId: 'Sum' }] }, { MetricDefinition_Sum }));
    run.runTo(30);
    t.same([run.reads, await run.ask(21)], [0, ['42']]);
  });

  t.test('a window, a schedule or a trigger has it polled', async (t) => {
    const other = { MetricProperties: [sensor('B')], UpperCriticalReading: 5 };
    for (const objects of [
      board({ Metrics: [{ MetricId: 'A', CollectionFunction: 'Average', CollectionDuration: 'PT1M' }] }),
      board({ RecurrenceInterval: 'PT10S' }),
      board({}, { Triggers_T: { MetricIds: ['A'], UpperCriticalReading: 5 } }),
      board({}, { Triggers_T: { ...other, MetricReportDefinitions: ['R'] } }),
    ]) {
      const run = slowRig(board());
      run.runTo(5);
      run.load(objects);
      run.runTo(10);
      await run.engine.refresh([sensor('A')]);
      t.same([run.engine.sample(sensor('A')).text, run.fetches.length], ['1', 0]);
    }
  });

  t.test('polling ends when the definition that needed it disables itself', async (t) => {
    const run = slowRig(board({ RecurrenceInterval: 'PT10S', MaxOccurrences: 2 }));
    run.runTo(100);
    t.equal(run.reads, 3);
    run.engine.load(run.engine.layout, { restartIds: ['R'] });
    run.runTo(110);
    t.equal(run.reads, 4);
  });
});

t.test('fast sampling ends when the last definition disables itself, and returns with it', async (t) => {
  const MetricDefinition_A = { ...ONE_SENSOR.MetricDefinition_A, SensingInterval: 'PT0.1S' };
  const run = rig(withReport({ Schedule: { RecurrenceInterval: 'PT1S', MaxOccurrences: 1 } }, { MetricDefinition_A }));
  run.runTo(11);
  t.equal(run.reads, 11 + 10);
  run.engine.load(run.engine.layout, { restartIds: ['R'] });
  run.runTo(12);
  t.same([run.reads, run.engine.counters.skippedTicks], [21 + 10, 0]);
});
