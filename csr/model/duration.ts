// DMTF's own pattern lets `P`, `PT` and `PT1x5S` through.
const DURATION = /^P(?!$)(?:(\d+)D)?(?:T(?!$)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
const LONGEST_MS = 36_525 * 86_400_000;

/** A Redfish duration in whole milliseconds, or undefined if it is malformed or longer than a century. */
export function parseDuration(text: string): number | undefined {
  const match = DURATION.exec(text);
  if (!match) return undefined;
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] = match;
  const exact = (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  // Zero means "unset" to callers, so a tiny duration must not round to it.
  return exact > LONGEST_MS ? undefined : Math.max(Math.round(exact), Math.sign(exact));
}

/** The length of a duration that has been validated. Unset is 0. */
export function durationMs(text: string | undefined): number {
  return text === undefined ? 0 : (parseDuration(text) ?? 0);
}

export function formatDuration(ms: number): string {
  const whole = Math.round(ms);
  const part = (count: number, unit: string) => (count > 0 ? `${count}${unit}` : '');
  const days = part(Math.floor(whole / 86_400_000), 'D');
  const time =
    part(Math.floor(whole / 3_600_000) % 24, 'H') +
    part(Math.floor(whole / 60_000) % 60, 'M') +
    part((whole % 60_000) / 1000, 'S');
  return time ? `P${days}T${time}` : days ? `P${days}` : 'PT0S';
}
