import t from 'tap';
import { link } from '../../../csr/link/link.js';
import { definitionsOf, fileSource, sensor } from '../../support/definitions.js';

const linked = (objects, options) => link(definitionsOf(objects), options);
const names = (properties) => properties.map(({ uri }) => /Sensors\/([^#]+)/.exec(uri)[1]);
const codes = ({ diagnostics }) =>
  diagnostics.map(({ code, place }) => `${code} ${[place.id, ...place.path].join('/')}`);
const wild = (values) => Object.entries(values).map(([Name, Values]) => ({ Name, Values }));
const count = (n) => Array.from({ length: n }, (_, index) => String(index));
const metric = (name, values, more) => ({
  MetricProperties: [sensor(name)],
  Wildcards: values && wild(values),
  ...more,
});
const calculation = (from, to, more) => ({
  Implementation: 'Calculated',
  CalculationAlgorithm: 'Average',
  CalculationParameters: [{ SourceMetric: sensor(from), ResultMetric: sensor(to) }],
  ...more,
});
const FANS = { MetricSource_Fans: fileSource('Fan{N}', { Wildcards: wild({ N: ['2', '10'] }) }) };

t.test('wildcards give their cross product, and a repeated name takes one value', async (t) => {
  const { layout } = linked({
    MetricDefinition_M: metric('{A}_x{B}_{A}', { A: ['b', 'a'], B: ['1', '0'], Unused: count(5) }),
  });
  t.same(names(layout.properties), ['b_x1_b', 'b_x0_b', 'a_x1_a', 'a_x0_a']);
  t.same(layout.properties[1].labels, { A: 'b', B: '0' });
});

t.test("a wildcard named like a member of Object's prototype is only a name", async (t) => {
  const { layout } = linked({
    MetricSource_S: fileSource('{constructor}', { Wildcards: wild({ constructor: ['x'] }) }),
  });
  t.match(layout.properties, [{ uri: sensor('x'), origin: { binding: { Path: '/run/x' } } }]);
});

t.test('* matches local sources, then what upstream has', async (t) => {
  const board = {
    ...FANS,
    MetricSource_Other: fileSource('Inlet'),
    MetricDefinition_M: metric('Fan{Any}', { Any: ['*'] }),
  };
  const local = linked(board);
  t.same([names(local.layout.metrics[0].properties), codes(local)], [['Fan2', 'Fan10'], []]);
  t.same(local.layout.patterns, [sensor('Fan{Any}')]);

  const discovered = new Map([[sensor('Fan{Any}'), [sensor('Fan2'), sensor('Fan7')]]]);
  const { properties } = linked(board, { discovered }).layout.metrics[0];
  t.same(
    properties.map(({ origin, intervalMs }) => `${origin.kind} ${intervalMs}`),
    ['local 1000', 'local 1000', 'upstream 10000'],
  );
});

t.test('a * that matches nothing is a gap, and an error only with no upstream', async (t) => {
  const board = {
    MetricDefinition_M: metric('{Any}', { Any: ['*'] }),
    MetricReportDefinition_R: { Metrics: [{ MetricId: 'M' }] },
  };
  t.same(codes(linked(board)), ['read-from-upstream M/MetricProperties/0']);
  t.same(codes(linked(board, { upstream: false })), ['no-source M/MetricProperties/0']);
  t.same(linked(board).layout.reports[0].shortfalls, [`nothing matches ${sensor('{Any}')}`]);
});

t.test("calculations over * do not feed on each other's results unless nothing else matches", async (t) => {
  const Wildcards = wild({ S: ['*'] });
  const result = linked({
    ...FANS,
    MetricDefinition_Chained: calculation('{S}_peak', '{S}_smooth', { Wildcards }),
    MetricDefinition_Mean: calculation('{S}', '{S}_mean', { Wildcards }),
    MetricDefinition_Peak: calculation('{S}', '{S}_peak', { Wildcards }),
  });
  t.same(codes(result), []);
  t.same(
    result.layout.metrics.map(({ properties }) => names(properties).join()),
    ['Fan2_smooth,Fan10_smooth', 'Fan2_mean,Fan10_mean', 'Fan2_peak,Fan10_peak'],
  );
});

t.test('one property has many spellings, and is reported once', async (t) => {
  const uri = '/redfish/v1/Chassis/1/Power#/PowerControl/0/Watts';
  const { layout } = linked({
    MetricDefinition_M: { MetricProperties: [uri.replace('#/', '#')] },
    MetricReportDefinition_R: {
      Metrics: [{ MetricId: 'M' }],
      MetricProperties: [uri, '/redfish/v1/Chassis/1/Sensors/A', sensor('A')],
    },
  });
  t.same(
    layout.reports[0].series.map(({ property, metricId }) => [property.uri, metricId]),
    [
      [uri, 'M'],
      [sensor('A'), undefined],
    ],
  );
});

t.test('windows are shared, and AppendLimit defaults to 128 or one generation', async (t) => {
  const entry = (CollectionFunction) => ({ MetricId: 'M', CollectionFunction, CollectionDuration: 'PT60S' });
  const { layout } = linked({
    MetricDefinition_M: metric('{N}', { N: count(100) }, { SensingInterval: 'PT1S' }),
    MetricReportDefinition_One: { Metrics: [entry('Average')] },
    MetricReportDefinition_Two: { Metrics: [entry('Minimum'), entry('Maximum')] },
  });
  t.match(layout, {
    windowBytes: 100 * 60 * 8,
    samplesPerSecond: 100,
    reports: [{ appendLimit: 128 }, { appendLimit: 200 }],
  });
});

t.test('triggers and reports link both ways', async (t) => {
  const result = linked({
    ...FANS,
    MetricReportDefinition_R: { MetricProperties: [sensor('Fan2')] },
    Triggers_T: { MetricProperties: [sensor('Fan2')], UpperCriticalReading: 1, MetricReportDefinitions: ['R', 'Gone'] },
  });
  t.same([result.layout.reports[0].triggerIds, result.layout.triggers[0].reportIds], [['T'], ['R']]);
  t.same(codes(result), ['unknown-report T/MetricReportDefinitions/1']);
});

t.test('each fault is found once, where it is', async (t) => {
  const text = {
    MetricSource_A: fileSource('A'),
    MetricDefinition_Text: metric('A', undefined, { MetricType: 'Discrete' }),
  };
  const chain = Object.fromEntries(
    count(5000).map((n) => [`MetricDefinition_C${n}`, calculation(`N${Number(n) + 1}`, `N${n}`)]),
  );
  for (const [objects, expected] of [
    [{ MetricDefinition_M: metric('{Fan}', { Fam: ['1'] }) }, 'undefined-wildcard M/MetricProperties/0'],
    [{ MetricSource_S: fileSource('A', { Path: '/run/{N}' }) }, 'undefined-wildcard S/Path'],
    [
      { MetricDefinition_M: metric('{N}', { N: ['x'.repeat(250)] }, { MetricProperties: [sensor('{N}'.repeat(5))] }) },
      'bad-expansion M/MetricProperties/0',
    ],
    [
      { MetricDefinition_M: calculation('A', '{N}', { Wildcards: wild({ N: ['*'] }) }) },
      'unbound-wildcard M/CalculationParameters/0/ResultMetric',
    ],
    [{ MetricDefinition_M: metric('%2{N}', { N: ['E'] }) }, 'bad-expansion M/MetricProperties/0'],
    [{ ...FANS, MetricSource_Again: FANS.MetricSource_Fans }, 'duplicate-source Again/MetricProperty'],
    [
      { MetricDefinition_X: calculation('A', 'B'), MetricDefinition_Y: calculation('B', 'A') },
      'calculation-cycle X/CalculationParameters',
    ],
    [
      { ...FANS, MetricDefinition_X: calculation('Fan2', 'B'), MetricDefinition_Y: calculation('Fan10', 'B') },
      'conflicting-metrics Y/CalculationParameters',
    ],
    [{ ...text, MetricDefinition_N: metric('A', undefined, { MetricType: 'Numeric' }) }, 'conflicting-metrics N'],
    [{ ...text, MetricDefinition_C: calculation('A', 'B') }, 'not-numeric C/CalculationParameters'],
    [{ ...text, Triggers_T: { MetricIds: ['Text'], UpperCriticalReading: 1 } }, 'not-numeric T/MetricIds/0'],
    [
      { ...text, MetricReportDefinition_R: { Metrics: [{ MetricId: 'Text' }], RecurrenceInterval: 'PT9S' } },
      'interval-too-short R/Schedule/RecurrenceInterval',
    ],
  ]) {
    t.same(codes(linked(objects)), [expected], expected);
  }
  t.match(linked(chain).diagnostics.find(({ code }) => code === 'over-limit').args, { what: 'calculations in a row' });
});

t.test('limits are counted before anything is made, and the later definition loses', async (t) => {
  const digits = Object.fromEntries([...'ABCDEFGHIJ'].map((name) => [name, count(10)]));
  const huge = linked({ MetricDefinition_M: metric('{A}{B}{C}{D}{E}{F}{G}{H}{I}{J}', digits) });
  t.match(huge, {
    diagnostics: [{ code: 'over-limit', args: { count: 1e10 } }],
    layout: { properties: { length: 0 } },
  });

  const hourly = (CollectionDuration) => ({
    Metrics: [{ MetricId: 'M', CollectionFunction: 'Average', CollectionDuration }],
  });
  const result = linked({
    MetricSource_S: fileSource('{N}', { Wildcards: wild({ N: count(2000) }) }),
    MetricDefinition_M: metric('{N}', { N: ['*'] }),
    MetricReportDefinition_First: hourly('PT1H'),
    MetricReportDefinition_Second: hourly('PT2H'),
    MetricReportDefinition_Third: hourly('PT1M'),
  });
  t.same(codes(result), ['over-limit Second']);
  t.same(
    result.layout.reports.map(({ series }) => series.length),
    [2000, 0, 2000],
  );
  t.equal(result.layout.windowBytes, 2000 * 3600 * 8, 'the third shares the samples of the first');
});

t.test('whatever is calculated from a simulation is simulated', async (t) => {
  const { layout } = linked({
    MetricSource_S: { Type: 'Simulated', MetricProperty: sensor('A'), Min: 0, Max: 1 },
    MetricDefinition_C: calculation('A', 'B'),
  });
  t.same(
    layout.properties.map(({ simulated }) => simulated),
    [true, true],
  );
});

t.test("OnChange's heartbeat is bound by MinCollectionInterval", async (t) => {
  const beating = (MetricReportHeartbeatInterval) => ({
    ...FANS,
    MetricReportDefinition_R: {
      MetricReportDefinitionType: 'OnChange',
      MetricProperties: [sensor('Fan2')],
      MetricReportHeartbeatInterval,
    },
  });
  t.same(codes(linked(beating('PT0.001S'))), ['interval-too-short R/MetricReportHeartbeatInterval']);
  t.same(codes(linked(beating('PT10S'))), []);
});

t.test('each discrete value of a trigger is a use of each of its properties', async (t) => {
  const result = linked({
    MetricSource_S: fileSource('{N}', { Wildcards: wild({ N: count(4000) }) }),
    Triggers_T: { ...metric('{N}', { N: ['*'] }), DiscreteTriggers: count(256).map((Value) => ({ Value })) },
  });
  t.same([codes(result), result.layout.triggers[0].watched.length], [['over-limit T/DiscreteTriggers'], 0]);
});

t.test("a metric's gaps are not multiplied by its uses", async (t) => {
  const { layout } = linked({
    MetricDefinition_M: metric('{A}_{B}', { A: count(300), B: ['*'] }),
    MetricReportDefinition_R: { Metrics: count(300).map(() => ({ MetricId: 'M' })) },
  });
  t.equal(layout.reports[0].shortfalls.length, 300);
});

t.test('a layout shares the properties of the one before it while only reports and triggers change', async (t) => {
  const base = definitionsOf({
    MetricSource_S: fileSource('{N}', { Wildcards: wild({ N: count(3) }) }),
    MetricDefinition_M: metric('{N}', { N: ['*'] }),
  });
  const withMore = (objects) => {
    const { reports, triggers } = definitionsOf(objects);
    return { ...base, reports, triggers };
  };
  const { layout: previous } = link(base);
  const report = withMore({
    MetricReportDefinition_R: { Metrics: [{ MetricId: 'M' }], MetricProperties: [sensor('Remote')] },
  });
  const shared = link(report, { previous });
  t.strictSame(shared, link(report), 'the result is that of linking afresh');
  t.equal(shared.layout.properties[0], previous.properties[0]);
  t.equal(link(base, { previous: shared.layout }).layout.properties.length, 3, 'and what a report added goes with it');

  const byId = withMore({ MetricReportDefinition_R: { Metrics: [{ MetricId: 'M' }] } });
  const first = link(byId, { previous }).layout;
  t.equal(link(byId, { previous: first }).layout.reports[0].series, first.reports[0].series, 'and unchanged series');
  t.same(
    codes(link(byId, { previous: first, mostBytes: 0 })),
    ['over-limit R/Metrics/0/MetricId'],
    'which must still fit',
  );

  const discrete = link(withMore({ Triggers_T: { MetricIds: ['M'], MetricType: 'Discrete' } }), { previous }).layout;
  t.same([previous.properties[0].type, discrete.properties[0].type], ['number', 'any'], 'one in use is never changed');

  const discovered = new Map([[previous.patterns[0], [sensor('Found')]]]);
  t.equal(link(base, { previous, discovered }).layout.properties.length, 4, 'new matches are taken in');
});
