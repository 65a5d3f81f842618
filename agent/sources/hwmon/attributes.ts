// The kernel's hwmon sysfs interface: file names are `<kind><number>_<item>`.

/** What a raw value is divided by, and the units of the result. */
export const KINDS = new Map([
  ['temp', { divisor: 1e3, units: 'Cel' }],
  ['in', { divisor: 1e3, units: 'V' }],
  ['curr', { divisor: 1e3, units: 'A' }],
  ['power', { divisor: 1e6, units: 'W' }],
  ['energy', { divisor: 1e6, units: 'J' }],
  ['humidity', { divisor: 1e3, units: '%' }],
  ['fan', { divisor: 1, units: 'RPM' }],
  ['freq', { divisor: 1, units: 'Hz' }],
]);

/** Items that are flags, codes, times or ratios, and so not in their kind's units. */
const UNSCALED = /(?:^|_)(?:alarm|fault|enable|beep|type|interval|accuracy|history)(?:_|$)/;

export interface Attribute {
  /** For example `temp1`. */
  channel: string;
  kind: string;
  /** For example `input` or `max`. Empty if the name is a channel alone. */
  item: string;
}

export function parseAttribute(name: string): Attribute | undefined {
  const [, channel, kind, item = ''] = /^(([a-z]+)\d+)(?:_(\w+))?$/.exec(name) ?? [];
  return channel && kind ? { channel, kind, item } : undefined;
}

export function divisorOf({ kind, item }: Attribute): number {
  return UNSCALED.test(item) ? 1 : (KINDS.get(kind)?.divisor ?? 1);
}

/** The file with a channel's reading. Some power meters have only an average, and a PWM's file has no item. */
export function readingFile(channel: string, files: ReadonlySet<string>): string | undefined {
  return [`${channel}_input`, `${channel}_average`, channel].find((file) => files.has(file));
}
