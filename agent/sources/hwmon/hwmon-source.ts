// Reads hwmon channels. Each fetch finds its chip afresh, since drivers unbind and numbers are reused.
import type { Property } from '../../../csr/model/layout.js';
import type { Clock } from '../../engine/clock.js';
import { parseDecimal } from '../../engine/decimal.js';
import { Missing } from '../../engine/readings.js';
import { FetchAhead } from '../fetch-ahead.js';
import type { SlowFiles } from '../file/slow-files.js';
import { type BindingOf, bindingOf, type Source } from '../source.js';
import { type Attribute, divisorOf, parseAttribute, readingFile } from './attributes.js';
import { type Chip, Chips } from './chips.js';

type HwmonBinding = BindingOf<'Hwmon'>;

const NO_CHIP = new Missing('no such hwmon chip is present');
const NO_CHANNEL = new Missing('the hwmon chip has no such channel');
const SEVERAL_CHIPS = new Missing('several hwmon chips match; add Device');
const SEVERAL_CHANNELS = new Missing('several channels have that label; add Kind or Input');
const FAULTY = new Missing('the driver reports a fault on the channel');
const DISABLED = new Missing('the channel is disabled');
const NOT_A_NUMBER = new Missing('the driver did not give a number');

export const chipMatches = (chip: Chip, { Chip, Device }: HwmonBinding) =>
  (Chip === undefined || chip.name === Chip) &&
  (Device === undefined || chip.device?.endsWith(Device.startsWith('/') ? Device : `/${Device}`) === true);

/** The files of a chip that a binding could mean. A label that cannot be read might be the one, so it is a failure. */
export async function filesMatching(chip: Chip, { Label, Input, Kind }: HwmonBinding): Promise<string[] | Missing> {
  const names = Input ? [Input] : [...chip.files].filter((file) => file.endsWith('_label'));
  const candidates = names.flatMap((name) => {
    const attribute = parseAttribute(name);
    if (!attribute || (Kind !== undefined && attribute.kind !== Kind)) return [];
    const file = Input && attribute.item ? Input : readingFile(attribute.channel, chip.files);
    return file && chip.files.has(file) ? [{ file, channel: attribute.channel }] : [];
  });
  const labels = Label === undefined ? [] : await Promise.all(candidates.map(({ channel }) => chip.label(channel)));
  const files = candidates.filter((_, index) => labels[index] === Label).map(({ file }) => file);
  return files.length > 0 ? files : (labels.find((label) => label instanceof Missing) ?? []);
}

async function flagged(chip: Chip, { channel, kind, item }: Attribute): Promise<Missing | undefined> {
  // A flag can itself be the reading. And a PWM's `enable` is its control mode.
  if (kind === 'pwm' || item === 'fault' || item === 'enable') return undefined;
  const flag = (name: string) => (chip.files.has(`${channel}_${name}`) ? chip.read(`${channel}_${name}`) : undefined);
  const [enable, fault] = await Promise.all([flag('enable'), flag('fault')]);
  if (enable === '0') return DISABLED;
  if (fault instanceof Missing) return fault;
  return fault === undefined || fault === '0' ? undefined : FAULTY;
}

export async function readAttribute(chip: Chip, file: string): Promise<number | Missing> {
  const attribute = parseAttribute(file);
  if (!attribute) return NO_CHANNEL;
  const [text, flag] = await Promise.all([chip.read(file), flagged(chip, attribute)]);
  if (flag) return flag;
  if (text instanceof Missing) return text;
  const raw = parseDecimal(text);
  return Number.isNaN(raw) ? NOT_A_NUMBER : raw / divisorOf(attribute);
}

export function hwmonSource(sysfsRoot: string, slowFiles: Pick<SlowFiles, 'read'>, clock: Clock): Source {
  const chips = new Chips(sysfsRoot, slowFiles);
  const keyOf = (property: Property) => JSON.stringify(bindingOf(property, 'Hwmon'));
  return new FetchAhead<number>(clock, {
    keyOf,
    async fetch(property) {
      const binding = bindingOf(property, 'Hwmon');
      const candidates = chips.list().filter((chip) => chipMatches(chip, binding));
      const matches: { chip: Chip; files: string[] }[] = [];
      for (const chip of candidates) {
        const files = chip.matches.get(keyOf(property)) ?? (await filesMatching(chip, binding));
        if (files instanceof Missing) return files;
        chip.matches.set(keyOf(property), files);
        if (files.length > 0) matches.push({ chip, files });
      }
      const [match] = matches;
      if (!match) return candidates.length === 0 ? NO_CHIP : NO_CHANNEL;
      if (matches.length > 1) return SEVERAL_CHIPS;
      const [file = '', other] = match.files;
      return other ? SEVERAL_CHANNELS : readAttribute(match.chip, file);
    },
    pick: (value) => value,
  });
}
