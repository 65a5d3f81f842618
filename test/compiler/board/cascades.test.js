// One mistake, one diagnostic; and independent mistakes all in one run.
import t from 'tap';
import { board, compileFiles, metric, report, SENSOR, source, trigger } from '../boards.js';

const codesOf = async (files) => (await compileFiles(files, { standalone: true })).codes;
const { MetricDefinition_Fan, ...withoutMetric } = board();
const { MetricSource_Fan, ...withoutSource } = board();

t.same(await codesOf({ 'a.sr': board() }), [], 'the sound board says nothing');

t.test('one faulty object', async (t) => {
  const shortWindow = [{ MetricId: 'Fan', CollectionFunction: 'Average', CollectionDuration: 'PT5S' }];
  const calculated = { Implementation: 'Calculated', CalculationAlgorithm: 'Average' };
  const cases = [
    ['unknown-property', { MetricDefinition_Fan: metric({ MetricProperties: undefined, MetricPropertys: [SENSOR] }) }],
    ['unknown-value', { MetricDefinition_Fan: metric({ MetricType: 'Numerik' }) }],
    ['invalid-id', { MetricDefinition_Fan: metric({ Id: 'Fan!' }) }],
    ['unset-variable', { MetricDefinition_Fan: metric({ Id: '${Name}' }) }],
    ['wrong-type', { MetricDefinition_Fan: [] }],
    ['unknown-property', { MetricSource_Fan: source({ Skale: 2 }) }],
    [
      'unknown-property',
      { MetricSource_Fan: source({ Skale: 2 }), MetricReportDefinition_Fans: report({ Metrics: shortWindow }) },
    ],
    ['undefined-wildcard', { MetricSource_Fan: source({ Path: '/run/{Fan}' }) }],
    ['unset-variable', { MetricReportDefinition_Fans: report({ RecurrenceInterval: '${Period}' }) }],
    ['invalid-duration', { MetricReportDefinition_Fans: report({ RecurrenceInterval: '5m' }) }],
    ['unknown-object', { Triggers_Slow: trigger({ LowerCriticalReading: '#/Gone.Limit' }) }],
    ['unknown-metric', { Triggers_Slow: trigger({ MetricIds: ['Fam'] }) }],
    [
      'invalid-duration',
      {
        TelemetryService: { MinCollectionInterval: '1s' },
        MetricReportDefinition_Fans: report({ RecurrenceInterval: 'PT1S' }),
      },
    ],
    [
      'unknown-property',
      {
        MetricDefinition_Mean: metric({
          Id: 'Mean',
          ...calculated,
          CalculationParams: [{ SourceMetric: SENSOR, ResultMetric: `${SENSOR}Mean` }],
        }),
        Triggers_Slow: trigger({ MetricProperties: [`${SENSOR}Mean`] }),
      },
    ],
  ];
  for (const [code, faulty] of cases)
    t.same(await codesOf({ 'a.sr': board(faulty) }), [code], JSON.stringify(faulty).slice(0, 60));
  const misspeltId = { ...withoutMetric, MetricDefinition_1: metric({ Id: undefined, ID: 'Fan' }) };
  t.same(await codesOf({ 'a.sr': misspeltId }), ['unknown-property']);
  const swallowed = { ...withoutMetric, MetricSource_Fan: source({ MetricDefinition_Fan }) };
  t.same(await codesOf({ 'a.sr': swallowed }), ['unknown-property']);
});

t.test('one file that cannot be read', async (t) => {
  const cutShort = (objects) => JSON.stringify(objects).slice(0, -1);
  t.same(await codesOf({ 'a.sr': withoutMetric, 'b.sr': cutShort({ MetricDefinition_Fan }) }), ['syntax-error']);
  t.same(await codesOf({ 'a.sr': withoutSource, 'b.sr': cutShort({ MetricSource_Fan }) }), ['syntax-error']);
  t.same(await codesOf({ 'a.sr': { MetricSource_Fan: { Type: 'File' } }, 'a_soft.sr': '{' }), ['syntax-error']);
  t.same(await codesOf({ 'a.sr': { MetricSource_Fan: source({ Scale: '#/::Fan_1.Pulses' }) }, 'b.sr': '{' }), [
    'syntax-error',
  ]);
  const hidden = JSON.stringify(board()).replace(
    /}$/,
    `,"MetricDefinition_Fan":${JSON.stringify(metric({ Id: 'Other' }))}}`,
  );
  t.same(await codesOf({ 'a.sr': hidden }), ['duplicate-key']);
});

t.test('independent faults, in one object or several, all show in the order of the file', async (t) => {
  const faulty = board({
    MetricDefinition_Fan: metric({ Name: '${Name}', Unit: 'RPM' }),
    MetricReportDefinition_Fans: report({ RecurrenceInterval: '5m', Metrics: [{ MetricId: 'Fam' }] }),
    Triggers_Slow: trigger({ UpperCriticalReadng: 9000, LowerCriticalActivation: 'Ether' }),
    MetricDefinition_Pump: metric({
      Id: 'Pump',
      MetricProperties: [`${SENSOR}2`],
      Wildcards: [{ Name: 'N', Values: ['1'] }],
    }),
  });
  const { diagnostics } = await compileFiles({ 'a.sr': faulty }, { standalone: true });
  t.same(
    diagnostics.map(({ code, help }) => `${code} ${/did you mean (.*)\?/.exec(help)?.[1] ?? ''}`.trim()),
    [
      'unset-variable',
      "unknown-property 'Units'",
      "invalid-duration 'PT5M'",
      "unknown-metric 'Fan'",
      "unknown-property 'UpperCriticalReading'",
      "unknown-value 'Either'",
      'no-source',
      'unused-wildcard',
    ],
  );
});
