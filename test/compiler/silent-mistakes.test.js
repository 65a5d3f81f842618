// Mistakes that are valid CSR, and would otherwise show only on the bench.
import t from 'tap';
import { board, compileFiles, metric, report, SENSOR, source, trigger } from './boards.js';

const compileBoard = (more, options) => compileFiles({ 'a.json': board(more) }, options);
const codesOf = async (more, options) => (await compileBoard(more, options)).codes;
const helpOf = async (more) => (await compileBoard(more)).diagnostics.map(({ help }) => help);

t.test('a property outside its object', async (t) => {
  const yaml = `MetricSource_Fan:\n  Type: File\n  MetricProperty: ${SENSOR}\n  Path: /run/fan\n`;
  const { diagnostics } = await compileFiles({ 'a.yaml': `${yaml}Scale: 60\nOffset: 1\n` });
  t.match(diagnostics, [{ code: 'stray-property', line: 5, column: 1, help: /MetricSource_Fan/ }]);
  t.equal(diagnostics.length, 1);
  t.strictSame((await compileFiles({ 'a.json': board(), 'b.json': metric() })).codes, ['stray-property']);
  t.strictSame((await compileFiles({ 'a.yaml': `Name: my board\n${yaml}DataVersion: "1.00"\n` })).codes, []);
});

t.test('a telemetry object under a class of another name', async (t) => {
  t.strictSame(await helpOf({ Report_A: report(), Alarm_B: trigger(), Metric_C: metric(), Source_D: source() }), [
    "did you mean 'MetricReportDefinition_A'?",
    "did you mean 'Triggers_B'?",
    "did you mean 'MetricDefinition_C'?",
    "did you mean 'MetricSource_D'?",
  ]);
  t.strictSame(
    await codesOf({ Defaults: metric(), fan_base: metric(), ThresholdSensor_Fan: { UpperCritical: 9 } }),
    [],
  );
});

t.test('a source that gives the wrong reading', async (t) => {
  const fans = (more, Values = [0, 1]) => ({
    MetricSource_More: source({ MetricProperty: `${SENSOR}{N}`, Wildcards: [{ Name: 'N', Values }], ...more }),
  });
  t.strictSame(await codesOf(fans()), ['shared-reading']);
  t.strictSame(await codesOf(fans({}, [0])), []);
  t.strictSame(await codesOf(fans({ Path: '/run/fan{N}' })), []);
  t.strictSame(await codesOf(fans({ Type: 'Simulated', Path: undefined })), []);
  t.strictSame(await codesOf({ MetricSource_Fan: source({ Scale: '1 |> expr($1 // 1000)' }) }), ['constant-reading']);
});

t.test('a source that misses its property by a slip', async (t) => {
  const warns = async (name) =>
    (await codesOf({ MetricSource_Fan: source({ MetricProperty: SENSOR.replace(/Fan$/, name) }) })).includes(
      'misspelt-source',
    );
  for (const slip of ['fan', 'Fans', 'Fna', 'Fn']) t.ok(await warns(slip), slip);
  for (const other of ['Fan', 'Fan1', 'Lan', 'Pump']) t.notOk(await warns(other), other);
});

t.test('an average that would be a raw sample', async (t) => {
  const averaged = { MetricDefinition_Fan: metric({ CalculationAlgorithm: 'Average' }) };
  t.strictSame(await codesOf(averaged), ['no-effect']);
  t.strictSame(await codesOf({ ...averaged, MetricSource_Fan: undefined }), ['read-from-upstream']);
});

t.test('a schedule that is never due', async (t) => {
  const scheduled = (more) => codesOf({ MetricReportDefinition_Fans: report(more) });
  const days = (EnabledDaysOfMonth, ...EnabledMonthsOfYear) => scheduled({ EnabledDaysOfMonth, EnabledMonthsOfYear });
  t.strictSame(await scheduled({ Lifetime: 'PT9S' }), ['report-never-due']);
  t.strictSame(await scheduled({ Lifetime: 'PT11S' }), []);
  t.strictSame(await days([31], 'February', 'June'), ['report-never-due']);
  t.strictSame([await days([29], 'February'), await days([31], 'June', 'July'), await days([0], 'June')], [[], [], []]);
});

t.test('a * written in a URI', async (t) => {
  t.strictSame(await codesOf({ MetricDefinition_Fan: metric({ MetricProperties: [`${SENSOR}*`] }) }), ['invalid-uri']);
});

t.test('a threshold made from a variable', async (t) => {
  const limited = (UpperCriticalReading, Limit) =>
    compileBoard({ Triggers_Slow: trigger({ UpperCriticalReading }) }, { variables: { Limit } });
  t.strictSame((await limited('${Limit}', '')).codes, ['evaluation-failed']);
  t.equal((await limited('${Limit}000', 9)).parsed.triggers[0].NumericThresholds.UpperCritical.Reading, 9000);
  t.strictSame((await limited('${Limit} RPM', 9)).codes, ['wrong-type']);
  t.strictSame((await limited('9000', 9)).codes, ['wrong-type']);
});

t.test("other people's words get a suggestion", async (t) => {
  const sensorWords = { UpperNoncritical: 1, UpperNonCriticalReading: 1, UpperCritical: 2 };
  t.strictSame(await helpOf({ Triggers_Slow: trigger({ ...sensorWords, LowerCriticalActivation: 'Falling' }) }), [
    "did you mean 'UpperWarningReading'?",
    "did you mean 'UpperWarningReading'?",
    "did you mean 'UpperCriticalReading'?",
    "did you mean 'Decreasing'?",
  ]);
});
