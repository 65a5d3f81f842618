import { rmSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { put, scratch, until } from '../../support/scratch.js';
import { makeFifos } from './fifo.js';
import { propertyOf, sourcesRig } from './rig.js';
import { bindChip, onI2c } from './sysfs.js';

const NO_CHIP = '(no such hwmon chip is present)';
const hwmon = (binding) => propertyOf({ Type: 'Hwmon', ...binding });

function setUp(t) {
  const root = scratch(t);
  return { root, rig: sourcesRig(t, { sysfsRoot: root }) };
}

t.test("the kernel's units become base units", async (t) => {
  const { root, rig } = setUp(t);
  const cases = [
    ['temp1', 'temp1_input', -12500, -12.5],
    ['in0', 'in0_input', 12100, 12.1],
    ['curr1', 'curr1_input', 1500, 1.5],
    ['power1', 'power1_input', 186_250_000, 186.25],
    ['power2', 'power2_average', 90_000_000, 90],
    ['energy1', 'energy1_input', 7_000_000_000, 7000],
    ['humidity1', 'humidity1_input', 45_500, 45.5],
    ['fan1_input', 'fan1_input', 5400, 5400],
    ['pwm1', 'pwm1', 128, 128],
    ['temp1_max', 'temp1_max', 85_000, 85],
    ['temp1_max_alarm', 'temp1_max_alarm', 1, 1],
    ['power2_average_interval', 'power2_average_interval', 500, 500],
  ];
  const files = Object.fromEntries(cases.map(([, name, raw]) => [name, raw]));
  bindChip(root, 0, onI2c('1-0040'), { name: 'all', pwm1_enable: 0, ...files });
  t.same(
    await rig.first(cases.map(([Input]) => hwmon({ Chip: 'all', Input }))),
    cases.map(([, , , value]) => value),
  );
});

t.test('a binding finds one channel, or says why not', async (t) => {
  const { root, rig } = setUp(t);
  bindChip(root, 0, onI2c('1-0048'), { name: 'tmp75', temp1_input: 1000 });
  bindChip(root, 1, onI2c('11-0048'), { name: 'tmp75', temp1_input: 2000 });
  const rail = { in1_label: 'Vcore', in1_input: 3000, curr1_label: 'Vcore', curr1_input: 4000 };
  bindChip(root, 2, onI2c('2-0060'), {
    name: 'vr',
    ...rail,
    temp2_label: 'Hot spot',
    temp2_input: 5000,
    temp3_input: 'x',
  });
  bindChip(root, 3, undefined, { name: 'acpitz', temp1_input: 6000 });
  bindChip(root, 4, 'platform/w83627hf.656', { name: 'w83627hf', temp1_input: 7000 }, { legacy: true });
  const cases = [
    [{ Device: '1-0048', Input: 'temp1' }, 1],
    [{ Chip: 'tmp75', Device: 'i2c-11/11-0048', Input: 'temp1' }, 2],
    [{ Chip: 'vr', Label: 'Vcore', Kind: 'in' }, 3],
    [{ Chip: 'vr', Label: 'Vcore', Input: 'curr1' }, 4],
    [{ Device: '2-0060', Label: 'Hot spot' }, 5],
    [{ Chip: 'acpitz', Input: 'temp1' }, 6],
    [{ Chip: 'w83627hf', Input: 'temp1' }, 7],
    [{ Chip: 'tmp75', Input: 'temp1' }, '(several hwmon chips match; add Device)'],
    [{ Chip: 'vr', Label: 'Vcore' }, '(several channels have that label; add Kind or Input)'],
    [{ Chip: 'vr', Label: 'Other' }, '(the hwmon chip has no such channel)'],
    [{ Chip: 'vr', Input: 'name' }, '(the hwmon chip has no such channel)'],
    [{ Chip: 'vr', Input: 'temp3' }, '(the driver did not give a number)'],
    [{ Chip: 'vr', Device: '1-0048', Input: 'temp1' }, NO_CHIP],
  ];
  t.same(
    await rig.first(cases.map(([binding]) => hwmon(binding))),
    cases.map(([, expected]) => expected),
  );
});

t.test('_fault and _enable are honoured at each tick', async (t) => {
  const { root, rig } = setUp(t);
  const chip = bindChip(root, 0, onI2c('1-004c'), {
    name: 'lm90',
    temp2_input: 40_000,
    temp2_fault: 0,
    temp2_enable: 1,
  });
  t.same(await rig.first(['temp2', 'temp2_fault'].map((Input) => hwmon({ Chip: 'lm90', Input }))), [40, 0]);
  writeFileSync(chip.at('temp2_fault'), '1\n');
  t.same(await rig.tick(), ['(the driver reports a fault on the channel)', 1]);
  writeFileSync(chip.at('temp2_fault'), '0\n');
  writeFileSync(chip.at('temp2_enable'), '0\n');
  t.same(await rig.tick(), ['(the channel is disabled)', 0]);
  writeFileSync(chip.at('temp2_enable'), '1\n');
  t.same(await rig.tick(), [40, 0]);
});

t.test('a binding survives an unbind, and never reads the chip that takes its number', async (t) => {
  const { root, rig } = setUp(t);
  const files = (name, value) => ({ name, temp1_label: 'Inlet', temp1_input: value * 1000 });
  const properties = ['real', 'virtual'].map((Chip) => hwmon({ Chip, Label: 'Inlet' }));
  t.same(await rig.first(properties), [NO_CHIP, NO_CHIP]);
  const chips = [
    bindChip(root, 0, onI2c('1-0048'), files('real', 1)),
    bindChip(root, 1, undefined, files('virtual', 2)),
  ];
  t.same(await rig.tick(), [1, 2]);
  for (const chip of chips) chip.unbind();
  bindChip(root, 0, onI2c('2-0048'), files('stranger', 99));
  bindChip(root, 1, undefined, files('stranger', 99));
  t.same(await rig.tick(), [NO_CHIP, NO_CHIP]);
  bindChip(root, 7, onI2c('1-0048'), { name: 'real', temp4_label: 'Inlet', temp4_input: 3000 });
  t.same(await rig.tick(), [3, NO_CHIP]);
});

t.test('a read that blocks does not hold up the other channels of its chip', async (t) => {
  const { root, rig } = setUp(t);
  const chip = bindChip(root, 0, onI2c('1-0048'), { name: 'chip', temp1_input: 1000, temp2_input: 2000 });
  t.same(await rig.first(['temp1', 'temp2'].map((Input) => hwmon({ Chip: 'chip', Input }))), [1, 2]);
  rmSync(chip.at('temp1_input'));
  makeFifos(chip.at('temp1_input'));
  for (const value of [3, 4, 5]) {
    writeFileSync(chip.at('temp2_input'), `${value}000\n`);
    t.same(await rig.tick([0]), ['(no answer in time)', value]);
  }
  rmSync(chip.at('temp1_input'));
  await until(async () => (await rig.tick([0]))[0] !== '(no answer in time)', 'the read to be given up');
  put(chip.at('temp1_input'), '6000\n');
  await until(async () => (await rig.tick([0]))[0] === 6);
});
