// Small valid objects to build test boards from, and a compile that needs no files.
import { compile } from '../../compiler/index.js';

export const SENSOR = '/redfish/v1/Chassis/1/Sensors/Fan';
const named = (Id) => ({ Id, Name: Id, Description: Id });

export const source = (more) => ({ Type: 'File', MetricProperty: SENSOR, Path: '/run/fan', ...more });

export const metric = (more) => ({
  ...named('Fan'),
  MetricType: 'Numeric',
  MetricDataType: 'Decimal',
  Implementation: 'PhysicalSensor',
  Units: 'RPM',
  MetricProperties: [SENSOR],
  ...more,
});

export const report = (more) => ({
  ...named('Fans'),
  MetricReportDefinitionType: 'Periodic',
  RecurrenceInterval: 'PT10S',
  ReportActions: ['RedfishEvent'],
  Metrics: [{ MetricId: 'Fan' }],
  ...more,
});

export const trigger = (more) => ({
  ...named('Slow'),
  MetricType: 'Numeric',
  MetricIds: ['Fan'],
  TriggerEnabled: true,
  TriggerActions: ['RedfishMetricReport'],
  MetricReportDefinitions: ['Fans'],
  LowerCriticalReading: 500,
  ...more,
});

/** One object of each class, which compile with no diagnostic. */
export const board = (more) => ({
  MetricSource_Fan: source(),
  MetricDefinition_Fan: metric(),
  MetricReportDefinition_Fans: report(),
  Triggers_Slow: trigger(),
  ...more,
});

/** Compiles `{name: text or objects}`. Adds the diagnostics' `codes`, and the plan as `parsed`. */
export async function compileFiles(files, options) {
  const inputs = Object.entries(files).map(([name, content]) => ({
    name,
    text: typeof content === 'string' ? content : JSON.stringify(content, null, 2),
  }));
  return withCodes(await compile(inputs, options));
}

export function withCodes(result) {
  return {
    ...result,
    codes: result.diagnostics.map(({ code }) => code),
    parsed: result.plan && JSON.parse(result.plan),
  };
}
