/** The sensor readings in the arrays of DMTF's Thermal and Power, with the units that their place implies. */
export const STANDARD_READINGS = [
  { array: 'Temperatures', property: 'ReadingCelsius', units: 'Cel' },
  { array: 'Fans', property: 'Reading', units: 'RPM' },
  { array: 'Voltages', property: 'ReadingVolts', units: 'V' },
  { array: 'PowerControl', property: 'PowerConsumedWatts', units: 'W' },
  { array: 'PowerSupplies', property: 'PowerInputWatts', units: 'W' },
  { array: 'PowerSupplies', property: 'PowerOutputWatts', units: 'W' },
  { array: 'PowerSupplies', property: 'LastPowerOutputWatts', units: 'W' },
  { array: 'PowerSupplies', property: 'LineInputVoltage', units: 'V' },
] as const;
