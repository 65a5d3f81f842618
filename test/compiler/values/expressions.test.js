import t from 'tap';
import { compileFiles, source } from '../boards.js';

/** The text that a value comes to in a Description, and the codes that it raises. */
async function resolve(Description, variables = {}) {
  const { parsed, codes, diagnostics } = await compileFiles(
    { 'a.json': { MetricSource_Fan: source({ Description }) } },
    { variables },
  );
  return { text: parsed?.sources[0].Description, codes, message: diagnostics[0]?.message };
}

const RESULTS = [
  ['0 |> expr(1 + 2 * 3 - -4)', '11'],
  ['0 |> expr(10 - 4 - 3)', '3'],
  ['7 |> expr($1 / 2)', '3.5'],
  ['6 |> expr($1 / 2)', '3'],
  ['-7 |> expr($1 // 2)', '-4'],
  ['7.5 |> expr(($1 // 2) & 255)', '3'],
  ['-7 |> expr($1 % 3)', '2'],
  ['5.5 |> expr($1 % -2)', '-0.5'],
  ['0.1;0.2 |> expr($1 + $2)', '0.3'],
  ['0 |> expr(1.5e-3 * 2)', '0.003'],
  ['0 |> expr(1 << 2 + 1)', '8'],
  ['0 |> expr(1 | 6 & 3)', '3'],
  ['0 |> expr(1 << 40 | 1)', '1099511627777'],
  ['0 |> expr(1 << 63)', '9223372036854775808'],
  ['0 |> expr(3 << 63)', '9223372036854775808'],
  ['0 |> expr(1 << 64)', '0'],
  ['0 |> expr(-1 >> 60)', '15'],
  ['0 |> expr(~0xF)', '18446744073709551600'],
  ['18446744073709551615 |> expr($1 - 1)', '18446744073709551614'],
  ['9007199254740993 |> expr($1 == 9007199254740992)', 'false'],
  ['18 |> expr(($1 & 15) == 2 ? 1 : 0)', '1'],
  ['2 |> expr($1 == 1 ? 10 : $1 == 2 ? 20 : 30)', '20'],
  ['0 |> expr(true || false && false)', 'true'],
  ['0 |> expr($1 != 0 && 1 / $1 > 2)', 'false'],
  ['0 |> expr(!($1 <= 0))', 'false'],
  ["'1.9' |> expr('1.9' >= '1.12')", 'true'],
  ["1 |> expr($1 == '1')", 'true'],
  ["ON |> string.cmp($1, 'ON') |> expr($1 ? 1 : 0)", '1'],
  ["3; 4 |> expr($1 * $2) |> string.format('Cpu%s|>;%d', $1, $1 + 1)", 'Cpu12|>;13'],
  ["1.32 |> string.format('%0.3f %.0f %6.1f%%', $1, $1, $1)", '1.320 1    1.3%'],
  ["0 |> string.format('%.0f %.0f %.2f %.2f', 2.5, 3.5, 0.125, 0.135)", '2 4 0.12 0.14'],
  [
    "5 |> string.format('%02d|%-3d|%+d|%04d|%.3d|%02X|%u', $1, $1, $1, -$1, $1, 171, -1)",
    '05|5  |+5|-005|005|AB|18446744073709551615',
  ],
  ['abcdef |> string.sub($1, 2, 4)', 'bcd'],
  ['abcdef |> string.sub($1, -2)', 'ef'],
  ['abcdef |> string.sub($1, 0, 99)', 'abcdef'],
  ['PS${Slot} VIN {Slot}', 'PS3 VIN {Slot}'],
  ['${Slot} |> expr($1 * 2 + ${Slot})', '9'],
  ["${Padded} |> string.format('%s %d ${Slot}', $1, $1)", '07 7 3'],
  ['${Odd}', '#/Not.Followed ${Slot}'],
  ['q$$; a |> b, expr($1)', 'q$$; a |> b, expr($1)'],
];

t.test('results', async (t) => {
  for (const [value, text] of RESULTS) {
    const result = await resolve(value, { Slot: 3, Padded: '07', Odd: '#/Not.Followed ${Slot}' });
    t.strictSame([result.text, result.codes], [text, []], value);
  }
});

t.test('a warning where Lua and C would differ', async (t) => {
  const cases = [
    ['18 |> expr($1 & 15 == 2 ? 1 : 0)', '1', 'inferred-precedence'],
    ['1 |> expr(3 == $1 | 2)', 'true', 'inferred-precedence'],
    ['0 |> expr($1 ? 1 : 2)', '2', 'inferred-truth'],
  ];
  for (const [value, text, code] of cases)
    t.match(await resolve(value), { text, codes: { length: 1, 0: code } }, value);
});

t.test('faults', async (t) => {
  const cases = [
    ['1 |> expr($1 // 0)', 'evaluation-failed', /divides by zero/],
    ['1 |> expr(0xFFFFFFFFFFFFFFFF + $1)', 'evaluation-failed', /64 bits/],
    ['1.5 |> expr($1 & 1)', 'evaluation-failed', /whole number/],
    ['ON |> expr($1 + 1)', 'evaluation-failed', /'ON' is not a number/],
    ['true |> expr($1 == 1)', 'evaluation-failed', /cannot be compared/],
    ["1.5 |> string.format('%d', $1)", 'evaluation-failed', /whole number/],
    ["1 |> string.format('%s %s', $1)", 'evaluation-failed', /no argument/],
    ["1 |> string.format('%q', $1)", 'evaluation-failed', /'%q'/],
    ['温度 |> string.sub($1, 1, 2)', 'evaluation-failed', /cut a character/],
    ['1 |> expr(process.exit(3))', 'bad-expression', /found 'process.exit'/],
    ['1 |> expr($1 ^ 2)', 'bad-expression', /found '\^'/],
    ['1 |> expr($1', 'bad-expression', /the value ends/],
    ['1;2 |> expr($2) |> expr($2)', 'bad-expression', /only \$1/],
    ['1 |> string.fromat($1)', 'bad-expression', /not a stage/],
    ['1 |> string.cmp($1)', 'bad-expression', /takes 2 arguments/],
    ['#/A.B;#/A.C', 'bad-expression', /need a stage/],
    ['#/A.B + 1', 'bad-expression', /not a reference/],
    ['Fan${Slot', 'bad-expression', /malformed/],
    ['${constructor}', 'unset-variable', /constructor/],
  ];
  for (const [value, code, message] of cases)
    t.match(await resolve(value), { codes: { length: 1, 0: code }, message }, value);
});
