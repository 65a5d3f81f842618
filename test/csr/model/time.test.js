import t from 'tap';
import { formatDuration, parseDuration } from '../../../csr/model/duration.js';
import { parseInterval, parseTimestamp, zoneOffsetMs } from '../../../csr/model/timestamp.js';

t.test('durations', async (t) => {
  for (const [text, ms] of Object.entries({
    PT0S: 0,
    'PT0.001S': 1,
    PT5M: 300_000,
    P1D: 86_400_000,
    'P2DT3H4M5.25S': 183_845_250,
  })) {
    t.same([parseDuration(text), formatDuration(ms)], [ms, text]);
  }
  t.equal(parseDuration('PT0H0M10S'), 10_000);
  t.equal(parseDuration('PT0.00001S'), 1, 'a tiny one is not zero');
  for (const text of [
    '',
    'P',
    'PT',
    'P1DT',
    'PT1x5S',
    'P1W',
    'PT.001S',
    'PT1.5M',
    '-PT1S',
    'pt1s',
    'PT1S\n',
    'P99999999D',
  ]) {
    t.equal(parseDuration(text), undefined, JSON.stringify(text));
  }
});

t.test('timestamps need a real date and an offset', async (t) => {
  t.equal(parseTimestamp('2026-01-01T08:00:00+08:00'), Date.UTC(2026, 0, 1));
  t.equal(zoneOffsetMs('2026-01-01T08:00:00-03:30'), -12_600_000);
  for (const text of [
    '2026-01-01T08:00:00',
    '2026-02-30T00:00:00Z',
    '2026-13-01T00:00:00Z',
    '2026-01-01T24:00:00Z',
    '2026-01-01',
  ]) {
    t.equal(parseTimestamp(text), undefined, text);
  }
});

t.test('an interval has two ends, in order', async (t) => {
  t.same(parseInterval('PT1S/1970-01-01T00:00:05Z'), { start: 4000, end: 5000 });
  for (const text of [
    'PT1S/PT2S',
    '1970-01-02T00:00:00Z/1970-01-01T00:00:00Z',
    '1970-01-01T00:00:00Z',
    'R5/1970-01-01T00:00:00Z/PT1S',
  ]) {
    t.equal(parseInterval(text), undefined, text);
  }
});
