// Cron lines and time zones. cron-parser and the zone data cost megabytes, so nothing here loads them until it is called.
import { errorText } from './error-text.js';
import { loadCronParser } from './load-cron-parser.cjs';
import type { ReportDefinition } from './model/definitions.js';
import { suggest } from './model/suggest.js';

const DAY_SECONDS = 86_400;

function parse(cron: string, timeZone = 'UTC', wallMs = 0) {
  return loadCronParser().CronExpressionParser.parse(cron.trim(), { tz: timeZone, currentDate: new Date(wallMs) });
}

/** The first occurrence after a time, or undefined if there is none. The zone is UTC if unset. */
export function nextCronTime(cron: string, timeZone: string | undefined, afterWallMs: number): number | undefined {
  const expression = parse(cron, timeZone, afterWallMs);
  try {
    return expression.next().getTime();
  } catch {
    // The library throws when its search runs out.
    return undefined;
  }
}

/** Why a line cannot be a schedule. Undefined if it can. */
export function cronProblem(cron: string): string | undefined {
  const fields = cron.trim().split(/\s+/);
  const isName = fields.length === 1 && cron.includes('@');
  if (!isName && (fields.length < 5 || fields.length > 6)) return `it needs 5 or 6 fields, and has ${fields.length}`;
  if (/\bH/.test(cron)) return 'H would pick another time at every start';
  try {
    return nextCronTime(cron, undefined, 0) === undefined ? 'no such date ever comes' : undefined;
  } catch (error) {
    return isName ? 'there is no schedule of that name' : errorText(error).replace(/^\w+ error, /, '');
  }
}

/** The least time between two occurrences, were every day to match. Infinity for a report with no Cron. */
export function shortestCronGapMs({ Cron }: Pick<ReportDefinition, 'Cron'>): number {
  if (Cron === undefined) return Number.POSITIVE_INFINITY;
  const { hour, minute, second } = parse(Cron).fields;
  let shortest = DAY_SECONDS;
  // How long the smaller fields take to run through their values, which shortens each step of the next field.
  let span = 0;
  for (const [{ values }, unit] of [
    [second, 1],
    [minute, 60],
    [hour, 3600],
  ] as const) {
    const times = values.map((value) => value * unit);
    for (let index = 1; index < times.length; index++) {
      shortest = Math.min(shortest, (times[index] ?? 0) - (times[index - 1] ?? 0) - span);
    }
    span += Math.max(...times) - Math.min(...times);
  }
  return Math.min(shortest, DAY_SECONDS - span) * 1000;
}

let lastZone: { name: string; format: Intl.DateTimeFormat } | undefined;

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  if (lastZone?.name !== timeZone) {
    lastZone = { name: timeZone, format: new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }) };
  }
  return lastZone.format;
}

/** How far a zone is ahead of UTC at a time, in milliseconds. */
export function zoneOffsetAt(timeZone: string | undefined, wallMs: number): number {
  if (timeZone === undefined || timeZone === 'UTC') return 0;
  const offset = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(offsetFormat(timeZone).format(wallMs));
  const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = offset ?? [];
  return Number(`${sign}1000`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

export function isTimeZone(name: string): boolean {
  // Only newer versions of Node take an offset for a zone, and a plan must run on them all.
  if (!/^[A-Za-z]/.test(name)) return false;
  try {
    zoneOffsetAt(name, 0);
    return true;
  } catch {
    return false;
  }
}

export function suggestTimeZone(name: string): string | undefined {
  const zones = Intl.supportedValuesOf('timeZone');
  const city = `/${name.toLowerCase().replaceAll(' ', '_')}`;
  return zones.find((zone) => zone.toLowerCase().endsWith(city)) ?? suggest(name, zones);
}
