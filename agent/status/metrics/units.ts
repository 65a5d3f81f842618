// From Redfish's units (UCUM) to Prometheus's base units.

export interface BaseUnit {
  /** The end of the metric's name. */
  suffix: string;
  factor: number;
  /** Added after the factor. */
  offset?: number;
}

const PREFIXES = new Map([
  ['n', 1e-9],
  ['u', 1e-6],
  ['m', 1e-3],
  ['c', 1e-2],
  ['h', 1e2],
  ['k', 1e3],
  ['M', 1e6],
  ['G', 1e9],
  ['T', 1e12],
  ['Ki', 2 ** 10],
  ['Mi', 2 ** 20],
  ['Gi', 2 ** 30],
  ['Ti', 2 ** 40],
]);

const CUBIC_FOOT = 0.028316846592;

const unit = (suffix: string, factor = 1, offset?: number): BaseUnit => ({ suffix, factor, offset });

/** The units that take a prefix. */
const METRIC_UNITS = new Map([
  ['W', unit('watts')],
  ['V', unit('volts')],
  ['A', unit('amperes')],
  ['V.A', unit('volt_amperes')],
  ['J', unit('joules')],
  ['W.h', unit('joules', 3600)],
  ['Wh', unit('joules', 3600)],
  ['A.h', unit('coulombs', 3600)],
  ['Hz', unit('hertz')],
  ['Pa', unit('pascals')],
  ['bar', unit('pascals', 1e5)],
  ['Ohm', unit('ohms')],
  ['s', unit('seconds')],
  ['m', unit('meters')],
  ['g', unit('grams')],
  ['By', unit('bytes')],
  ['bit', unit('bytes', 1 / 8)],
  ['By/s', unit('bytes_per_second')],
  ['bit/s', unit('bytes_per_second', 1 / 8)],
  ['m/s', unit('meters_per_second')],
  ['L/s', unit('cubic_meters_per_second', 1e-3)],
  ['L/min', unit('cubic_meters_per_second', 1e-3 / 60)],
]);

/** With the spellings that boards use in UCUM's place. */
const OTHER_UNITS = new Map([
  ['Cel', unit('celsius')],
  ['Celsius', unit('celsius')],
  ['K', unit('celsius', 1, -273.15)],
  ['[degF]', unit('celsius', 5 / 9, -160 / 9)],
  ['%', unit('ratio', 0.01)],
  ['Percent', unit('ratio', 0.01)],
  ['RPM', unit('rpm')],
  ['{rev}/min', unit('rpm')],
  ['Watts', unit('watts')],
  ['Volts', unit('volts')],
  ['Amperes', unit('amperes')],
  ['min', unit('seconds', 60)],
  ['h', unit('seconds', 3600)],
  ['d', unit('seconds', 86_400)],
  ['m3/min', unit('cubic_meters_per_second', 1 / 60)],
  ['[ft_i]3/min', unit('cubic_meters_per_second', CUBIC_FOOT / 60)],
  ['[cft_i]/min', unit('cubic_meters_per_second', CUBIC_FOOT / 60)],
  ['CFM', unit('cubic_meters_per_second', CUBIC_FOOT / 60)],
]);

/** Undefined for units that are not known here, whose readings are served as they are. */
export function baseUnit(units: string): BaseUnit | undefined {
  const whole = OTHER_UNITS.get(units) ?? METRIC_UNITS.get(units);
  if (whole) return whole;
  for (const [prefix, factor] of PREFIXES) {
    const rest = units.startsWith(prefix) && METRIC_UNITS.get(units.slice(prefix.length));
    if (rest) return unit(rest.suffix, rest.factor * factor);
  }
  return undefined;
}
