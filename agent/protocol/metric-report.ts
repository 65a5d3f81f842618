import { formatTimestamp } from '../../csr/model/timestamp.js';
import type { MetricReport, MetricValue } from '../engine/outputs.js';
import { heldBy, LazyList } from './lazy-list.js';
import { linkTo, resourceHeader } from './resource.js';
import { definitionUri, reportUri } from './uris.js';

/** How many values are formatted at a time. */
const PAGE = 100;

export const reportDefinitionUri = (id: string) => definitionUri('report', id);

let lastWallMs: number | undefined;
let lastTimestamp = '';

/** Most of a report's values share one timestamp, and formatting it is most of the work. */
function timestampText(wallMs: number): string {
  if (wallMs !== lastWallMs) lastTimestamp = formatTimestamp(wallMs);
  lastWallMs = wallMs;
  return lastTimestamp;
}

export function metricValueBody({ metricId, property, name, value, timestamp, simulated }: MetricValue) {
  return {
    MetricId: metricId,
    MetricProperty: property || undefined,
    MetricValue: value,
    Timestamp: timestampText(timestamp),
    Oem:
      simulated || name !== undefined ? { CsrTelemetry: { Name: name, Simulated: simulated || undefined } } : undefined,
  };
}

export type MetricValueBody = ReturnType<typeof metricValueBody>;

/** All of a report in DMTF's shape but its values. */
export function metricReportHeader(report: MetricReport) {
  // Not a spread, which would give each report's header a hidden class of its own.
  return Object.assign(resourceHeader('MetricReport', reportUri(report.id)), {
    Id: report.id,
    Name: report.name,
    Description: report.description,
    Timestamp: timestampText(report.timestamp),
    MetricReportDefinition:
      report.definitionId === undefined ? undefined : linkTo(reportDefinitionUri(report.definitionId)),
  });
}

export function metricReportBody(report: MetricReport) {
  function* values() {
    for (let start = 0; start < report.valueCount; start += PAGE) {
      yield* report.values(start, Math.min(start + PAGE, report.valueCount)).map(metricValueBody);
    }
  }
  const MetricValues = new LazyList(values, heldBy(report, report.bytes ?? 0));
  return Object.assign(metricReportHeader(report), { MetricValues });
}
