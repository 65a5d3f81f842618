import { sensor } from '../support/telemetry-rig.js';

const Wildcards = [{ Name: 'N', Values: Array.from({ length: 200 }, (_, index) => String(index)) }];

/** 200 simulated sensors, averaged into one report a second. */
export const BOARD = {
  TelemetryService: { MinCollectionInterval: 'PT0.1S' },
  MetricSource_Waves: { Type: 'Simulated', MetricProperty: sensor('S{N}'), Wildcards },
  MetricDefinition_Wave: { MetricProperties: [sensor('S{N}')], Wildcards },
  MetricReportDefinition_Steady: {
    RecurrenceInterval: 'PT1S',
    Metrics: [{ MetricId: 'Wave', CollectionFunction: 'Average', CollectionDuration: 'PT10S' }],
  },
  // Small, since the event history grows with what is pushed, and would pass for a leak.
  MetricReportDefinition_Pulse: {
    RecurrenceInterval: 'PT1S',
    MetricProperties: [sensor('S0')],
    ReportActions: ['RedfishEvent'],
  },
};
