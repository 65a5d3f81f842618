import t from 'tap';
import { fileSource, sensor } from '../../support/definitions.js';
import { from1, ONE_SENSOR, rig, withReport } from './rig.js';

const PAIR = { MetricProperties: [sensor('B')] };
const SECOND_SENSOR = { MetricSource_B: fileSource('B') };
const tagged = (seconds, name) => (name === 'A' ? seconds : -seconds);
const pushed = (run) => run.reports.map(({ values }) => values.join());

t.test('Overwrite holds one generation, and the same object until the next', async (t) => {
  const run = rig(withReport());
  t.same([run.engine.reportIds(), run.engine.latestReportId('R')], [[], undefined]);
  run.runTo(2);
  t.same(run.stored(), ['2']);
  t.equal(run.engine.report('R'), run.engine.report('R'));
});

t.test('AppendWrapsWhenFull counts values, shows the oldest first, and pushes only the new', async (t) => {
  const run = rig(withReport({ ...PAIR, ReportUpdates: 'AppendWrapsWhenFull', AppendLimit: 5 }, SECOND_SENSOR), tagged);
  run.runTo(2);
  const earlier = run.engine.report('R');
  run.runTo(4);
  t.same(run.stored(), ['-2', '3', '-3', '4', '-4']);
  t.equal(pushed(run).at(-1), '4,-4');
  t.equal(
    earlier
      .values()
      .map(({ value }) => value)
      .join(),
    '1,-1,2,-2',
    'a report that was handed out does not change',
  );
});

t.test('AppendStopsWhenFull disables itself, and starts afresh when enabled again', async (t) => {
  const run = rig(withReport({ ...PAIR, ReportUpdates: 'AppendStopsWhenFull', AppendLimit: 3 }, SECOND_SENSOR), tagged);
  run.runTo(5);
  t.same(run.stored(), ['1', '-1', '2']);
  t.same(run.finished, [[2, 'R', 'AppendLimit']]);
  t.match(run.engine.reportStatus('R'), { enabled: false, finished: 'AppendLimit' });
  run.engine.load(run.engine.layout, { restartIds: ['R'] });
  run.runTo(6);
  t.same(run.stored(), ['6', '-6']);
});

t.test('NewReport keeps the newest four, with distinct Ids even if the clock goes back', async (t) => {
  const run = rig(withReport({ ReportUpdates: 'NewReport' }));
  run.runTo(5);
  run.clock.stepWall(-1000);
  run.runTo(6);
  const ids = run.engine.reportIds();
  t.same(
    ids,
    ['03000', '04000', '05000', '05001'].map((time) => `R-20260101T0000${time}Z`),
  );
  t.equal(run.engine.latestReportId('R'), ids[3]);
  t.same(ids.flatMap(run.stored), ['3', '4', '5', '6']);
  t.ok(run.engine.deleteReport(ids[3]));
  t.notOk(run.engine.deleteReport(ids[3]));
  t.equal(run.engine.latestReportId('R'), ids[2]);
});

t.test('ReportTimespan drops what is older', async (t) => {
  const run = rig(withReport({ ReportUpdates: 'AppendWrapsWhenFull', ReportTimespan: 'PT3S' }));
  run.runTo(4);
  run.clock.stepWall(86_400_000);
  run.runTo(5);
  t.same(run.stored(), ['3', '4', '5']);
});

t.test('suppression leaves out repeats, until the heartbeat or a gap', async (t) => {
  const report = { SuppressRepeatedMetricValue: true, MetricReportHeartbeatInterval: 'PT4S' };
  const run = rig(withReport(report), from1([1, 1, 2, 2, 2, null, 2, 2, 2]));
  run.runTo(9);
  t.same(pushed(run), ['1', '', '2', '2', '', '', '2', '2', '']);
});

t.test('OnChange makes one report per tick in which anything changed', async (t) => {
  const read = (seconds, name) => (name === 'A' ? [1, 1, 2, 2, 2, null] : [5, 5, 6, 6, 7, 7])[Math.min(seconds, 5)];
  const run = rig(withReport({ ...PAIR, MetricReportDefinitionType: 'OnChange' }, SECOND_SENSOR), read);
  run.runTo(20);
  t.same(run.reportTimes(), [0, 2, 4, 5]);
  t.same(pushed(run), ['1,5', '2,6', '2,7', '7']);
});

t.test('OnChange beats by itself when nothing changes', async (t) => {
  const report = {
    MetricReportDefinitionType: 'OnChange',
    SuppressRepeatedMetricValue: true,
    MetricReportHeartbeatInterval: 'PT2.5S',
  };
  const run = rig(withReport(report), () => 1);
  run.runTo(6);
  t.same(
    [run.reportTimes(), pushed(run)],
    [
      [0, 2.5, 5],
      ['1', '1', '1'],
    ],
  );
});

t.test('OnRequest is built when asked for, and runs no action', async (t) => {
  const report = {
    MetricReportDefinitionType: 'OnRequest',
    ReportActions: ['RedfishEvent'],
    ReportUpdates: 'AppendWrapsWhenFull',
  };
  const run = rig(withReport(report));
  run.runTo(2.5);
  t.same(run.stored(), ['2']);
  run.runTo(7);
  t.same([run.stored(), run.reports], [['7'], []]);
  run.engine.clearReports();
  t.same([run.engine.reportIds(), run.engine.latestReportId('R')], [[], 'R'], 'cleared, yet its link still works');
  t.same([run.stored(), run.engine.reportIds()], [['7'], ['R']]);
});

t.test('each action does only its own part', async (t) => {
  for (const [action, push, ids] of [
    ['RedfishEvent', true, []],
    ['LogToMetricReportsCollection', false, ['R']],
  ]) {
    const run = rig(withReport({ ReportActions: [action] }));
    run.runTo(1);
    t.same([run.reports[0].push, run.engine.reportIds()], [push, ids]);
  }
});

t.test('clearing empties the collection, and collection goes on', async (t) => {
  const run = rig(withReport({ ReportUpdates: 'AppendStopsWhenFull', AppendLimit: 3 }));
  run.runTo(2);
  run.engine.clearReports();
  t.same(run.engine.reportIds(), []);
  run.runTo(9);
  t.same(run.stored(), ['3', '4', '5']);
});

t.test('saved reports come back whole, and go on', async (t) => {
  for (const [ReportUpdates, last] of [
    ['Overwrite', ['1']],
    ['AppendWrapsWhenFull', ['1', '2', '1']],
    ['NewReport', ['1']],
  ]) {
    const board = withReport({ ReportUpdates });
    const before = rig(board);
    before.runTo(2);
    const after = rig(board, undefined, { saved: before.save(), wall: 0 });
    const all = ({ engine }) =>
      engine.reportIds().map((id) => [id, engine.report(id).timestamp, engine.report(id).values()]);
    t.same(all(after), all(before), ReportUpdates);
    after.runTo(1);
    t.same(after.stored(after.engine.latestReportId('R')), last);
  }
});

t.test('saved reports of a definition that now collects something else are dropped', async (t) => {
  const before = rig(withReport());
  before.runTo(2);
  t.same(rig(withReport(PAIR, SECOND_SENSOR), undefined, { saved: before.save() }).engine.reportIds(), []);
});

t.test('reloads', async (t) => {
  const report = {
    Metrics: [{ MetricId: 'A', CollectionFunction: 'Summation', CollectionDuration: 'PT10S' }],
    Schedule: { RecurrenceInterval: 'PT3S' },
    ReportUpdates: 'AppendWrapsWhenFull',
  };

  t.test('keep the windows, phase and reports of what they do not change', async (t) => {
    const run = rig(withReport(report), () => 1);
    for (let tenth = 1; tenth <= 90; tenth++) {
      run.runTo(tenth / 10);
      run.load(withReport({ ...report, Name: `Name ${tenth}` }, tenth % 2 ? SECOND_SENSOR : {}));
    }
    t.same(
      [run.reportTimes(), run.stored()],
      [
        [3, 6, 9],
        ['4', '7', '10'],
      ],
    );
    t.equal(run.engine.report('R').name, 'Name 90');
  });

  t.test('do not mix samples of two scales in one window', async (t) => {
    const run = rig(withReport(report), () => 1);
    run.runTo(4.5);
    run.load(withReport(report, { MetricSource_A: fileSource('A', { Scale: 100 }) }));
    run.runTo(6);
    t.same(run.stored(), ['4', '300']);
  });

  t.test('keep a definition whose metric has gone, which resumes when it returns', async (t) => {
    const run = rig(withReport());
    const { MetricDefinition_A: _gone, ...without } = withReport();
    run.load(without, { tolerate: true });
    run.runTo(1);
    t.same([run.engine.reportStatus('R').health, run.stored()], ['Warning', []]);
    run.load(withReport());
    run.runTo(2);
    t.same([run.engine.reportStatus('R').health, run.stored()], ['OK', ['2']]);
  });

  t.test('free the windows that nothing uses any more', async (t) => {
    const run = rig(withReport(report));
    const { windows } = run.engine.sampler.channels.get(sensor('A'));
    t.equal(windows.exact.slots, 10);
    run.load(ONE_SENSOR);
    t.equal(run.engine.sampler.channels.get(sensor('A')).windows, undefined);
  });
});
