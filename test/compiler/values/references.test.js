import t from 'tap';
import { board, compileFiles, metric, report, SENSOR, source, trigger } from '../boards.js';

const scaled = (Scale, others) => ({ MetricSource_Fan: source({ Scale }), ...others });
const scaleOf = async (files, options) => (await compileFiles(files, options)).parsed?.sources[0].Scale;
const codesOf = async (files, options) => (await compileFiles(files, options)).codes;

t.test('a computed value takes the type of its property', async (t) => {
  const objects = board({
    Entity_Fan: { Id: 30, Slot: '${Slot}' },
    MetricSource_Fan: source({ Name: '#/Entity_Fan.Id', Scale: '${Scale}', Invalid: ['${Slot}', '${Word}'] }),
    MetricDefinition_Fan: metric({
      Name: '${Slot}',
      MetricProperties: [SENSOR, `${SENSOR}{N}`],
      Wildcards: [{ Name: 'N', Values: ['${Padded}', '#/Entity_Fan.Slot'] }],
    }),
    MetricReportDefinition_Fans: report({
      AppendLimit: '${Padded}',
      Metrics: [{ MetricId: '#/MetricDefinition_Fan' }],
    }),
    Triggers_Slow: trigger({ TriggerEnabled: '${On}', LowerCriticalReading: '#/Entity_Fan.Slot' }),
  });
  const variables = { Slot: 3, Scale: '1.50', Padded: '07', On: false, Word: 'n/a' };
  const { parsed } = await compileFiles({ 'a.json': objects }, { variables });
  t.hasStrict(parsed, {
    sources: [{ Name: '30', Scale: 1.5, Invalid: [3, 'n/a'] }],
    metrics: [{ Name: '3', Wildcards: [{ Values: ['07', '3'] }] }],
    reports: [{ AppendLimit: 7, Metrics: [{ MetricId: 'Fan' }] }],
    triggers: [{ TriggerEnabled: false, NumericThresholds: { LowerCritical: { Reading: 3 } } }],
  });
  t.same(await codesOf({ 'a.json': scaled('${Scale}') }, { variables: { Scale: 'big' } }), ['wrong-type']);
});

t.test('chains, variables in names, lists and 64-bit literals', async (t) => {
  const others = { Fan_3: { Pulses: '<=/Rotor.Poles |> expr($1 // 2)' }, Rotor: { Poles: 4 } };
  t.equal(
    await scaleOf({ 'a.json': scaled('#/Fan_${Slot}.Pulses |> expr(60 / $1)', others) }, { variables: { Slot: 3 } }),
    30,
  );
  t.equal(await scaleOf({ 'a.json': scaled('12 |> expr($1 * 1.1)') }), 13.2);
  const shared = {
    Common: { Bad: [1, '#/Rotor.Poles'] },
    Rotor: { Poles: 4 },
    MetricSource_Fan: source({ Invalid: '#/Common.Bad' }),
  };
  t.strictSame((await compileFiles({ 'a.json': shared })).parsed.sources[0].Invalid, [1, 4]);
  const text = JSON.stringify(scaled('#/Chip.Mask |> expr($1 & 255)', { Chip: { Mask: 'MASK' } }));
  for (const name of ['a.json', 'a.yaml']) {
    t.equal(await scaleOf({ [name]: text.replace('"MASK"', '18446744073709551557') }), 197, name);
  }
});

t.test('names are local to a pair, and :: reaches the rest', async (t) => {
  const [two, four] = [{ Fan_1: { Pulses: 2 } }, { Fan_1: { Pulses: 4 } }];
  t.equal(await scaleOf({ 'a.sr': scaled('#/Fan_1.Pulses'), 'a_soft.sr': two, 'b.sr': four }), 2);
  t.equal(await scaleOf({ 'a.sr': scaled('#/::Fan_1.Pulses'), 'b.sr': four }), 4);
  t.equal(await scaleOf({ 'a.sr': scaled('#/::Fan_1.Pulses', two), 'platform.sr': four }), 4);
  const { diagnostics } = await compileFiles({ 'a.sr': scaled('#/Fan_1.Pulses'), 'b.sr': four });
  t.match(diagnostics, [{ code: 'unknown-object', help: "did you mean '::Fan_1'?" }]);
  const onward = { Fan_2: { Pulses: '#/Fan_1.Pulses' }, ...four };
  t.equal(
    await scaleOf({ 'a.sr': scaled('#/::Fan_2.Pulses', two), 'b.sr': onward }),
    4,
    "the next step is the other file's",
  );
});

t.test('what is not constant is an error', async (t) => {
  const others = {
    Scanner_Fan: { Value: 0, Period: 1000 },
    Fan_1: { Speed: '<=/Scanner_Fan.Value', '@Default': { Speed: 5 }, Self: '#/MetricSource_Fan.Scale' },
  };
  t.equal(await scaleOf({ 'a.sr': scaled('#/Scanner_Fan.Period', others) }), 1000);
  const cases = {
    '#/Scanner_Fan.Value': 'run-time-value',
    '#/Fan_1.Speed': 'run-time-value',
    '#/Fan_1.Presence': 'run-time-value',
    '#/Fan_1.constructor': 'run-time-value',
    '#/__proto__.Speed': 'unknown-object',
    '#/Fan_1': 'evaluation-failed',
    '#/Fan_1.Self': 'reference-cycle',
    '#/MetricSource_Fan.Scale': 'reference-cycle',
  };
  for (const [value, code] of Object.entries(cases))
    t.same(await codesOf({ 'a.sr': scaled(value, others) }), [code], value);
  const twice = JSON.stringify(scaled('#/Fan_1.Pulses')).replace(
    '{',
    '{"Fan_1": {"Pulses": 2}, "Fan_1": {"Pulses": 4},',
  );
  t.same(await codesOf({ 'a.sr': twice }), ['duplicate-foreign-key', 'ambiguous-reference']);
});

t.test('what no telemetry object needs is left alone', async (t) => {
  const Fan_1 = { Pulses: 2, Name: '${Unset}', Speed: '#/Missing.Value |> nonsense(', Loop: '#/Fan_1.Loop' };
  const annotated = source({ Scale: '#/Fan_1.Pulses', '@Parent': 'Fan_1', '@Default': { Scale: '${Unset}' } });
  t.same(await codesOf({ 'a.sr': { Fan_1, MetricSource_Fan: annotated } }), []);
});

t.test('each unset variable is reported once', async (t) => {
  const { diagnostics } = await compileFiles({
    'a.sr': { MetricSource_Fan: source({ Name: '${A}${B}', Path: '/${A}' }) },
  });
  t.same(diagnostics.map(({ message }) => message).sort(), ['variable ${A} is not set', 'variable ${B} is not set']);
});
