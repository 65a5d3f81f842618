import type { ReportDefinition } from '../model/definitions.js';
import { describe } from '../model/diagnostics.js';
import { durationMs, formatDuration } from '../model/duration.js';
import type { LinkedReport, WindowHolder } from '../model/layout.js';
import { DEFAULTS, LIMITS } from '../model/limits.js';
import { type Steps, visitInSteps } from '../model/steps.js';
import { hasDataFor } from '../model/time-zone.js';
import { RingPlan, windowSlots } from '../model/window-size.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import type { MetricsById } from './metrics.js';
import { reusedSeries, seriesOf } from './series.js';

export interface ReportRules {
  minIntervalMs: number;
  maxReports: number;
  shortestCronPeriodMs: ((report: ReportDefinition) => number) | undefined;
}

/** Triggers have yet to add themselves to it. */
type OpenReport = LinkedReport & { triggerIds: string[] };

/** `earlier`: reports that were linked to these same metrics. */
export function* linkReports(
  definitions: readonly ReportDefinition[],
  metrics: MetricsById,
  rules: ReportRules,
  context: LinkContext,
  earlier: readonly LinkedReport[],
): Steps<OpenReport[]> {
  const earlierByDefinition = new Map(earlier.map((report) => [report.definition, report]));
  const { diagnostics } = context;
  const last = definitions.at(-1);
  if (last && definitions.length > rules.maxReports) {
    diagnostics.add(placeOf('report', last), {
      code: 'too-many-reports',
      args: { count: definitions.length, limit: rules.maxReports },
    });
  }

  let storedValues = 0;
  const reports: OpenReport[] = [];
  for (const definition of definitions) {
    checkInterval(definition, rules, context);
    const place = placeOf('report', definition);
    const shortfalls: string[] = [];
    checkTimeZone(definition, shortfalls, context);
    const before = earlierByDefinition.get(definition);
    const series =
      (before && reusedSeries(before, metrics, context)) ?? (yield* seriesOf(definition, metrics, shortfalls, context));
    const appendLimit = definition.AppendLimit || Math.max(DEFAULTS.appendLimit, series.length);
    const stored = storedValues + mostStored(definition, series.length, appendLimit);
    const needs = new RingPlan<WindowHolder>();
    let slots = 0;
    yield* visitInSteps(series, ({ property, windowMs }) => {
      if (windowMs === 0 || windowMs === Infinity) return;
      needs.add(property, windowMs, property.intervalMs);
      slots += windowSlots(windowMs, property.intervalMs);
    });
    const fits =
      !diagnostics.overLimit(place, 'values in one report', series.length, LIMITS.reportValues) &&
      !diagnostics.overLimit(place, 'stored values in all', stored, LIMITS.storedValues) &&
      !diagnostics.overLimit(place, 'samples in the windows of one report', slots, LIMITS.reportSamples) &&
      (yield* context.reserveWindows(needs, place));
    if (fits) storedValues = stored;
    else shortfalls.push('it is over a size or memory limit');
    reports.push({ definition, series: fits ? series : [], appendLimit, triggerIds: [], shortfalls });
    yield;
  }
  return reports;
}

function mostStored({ ReportUpdates }: ReportDefinition, generation: number, appendLimit: number): number {
  if (ReportUpdates === 'Overwrite') return generation;
  return ReportUpdates === 'NewReport' ? generation * DEFAULTS.newReportsKept : appendLimit;
}

/** The least time between the reports that a definition makes by the clock, and the property that sets it. */
function paceOf(definition: ReportDefinition, rules: ReportRules): [periodMs: number | undefined, ...path: string[]] {
  const { MetricReportDefinitionType: type, MetricReportHeartbeatInterval: heartbeat } = definition;
  if (type === 'OnRequest') return [undefined];
  if (type === 'OnChange') return [durationMs(heartbeat) || undefined, 'MetricReportHeartbeatInterval'];
  if (definition.Cron) return [rules.shortestCronPeriodMs?.(definition), 'Cron'];
  return [durationMs(definition.Schedule?.RecurrenceInterval), 'Schedule', 'RecurrenceInterval'];
}

function checkInterval(definition: ReportDefinition, rules: ReportRules, { diagnostics }: LinkContext): void {
  const [periodMs, ...path] = paceOf(definition, rules);
  if (periodMs === undefined || periodMs >= rules.minIntervalMs) return;
  diagnostics.add(placeOf('report', definition, ...path), {
    code: 'interval-too-short',
    args: { interval: formatDuration(periodMs), minimum: formatDuration(rules.minIntervalMs) },
  });
}

function checkTimeZone(definition: ReportDefinition, shortfalls: string[], { diagnostics }: LinkContext): void {
  const { CronTimeZone: zone } = definition;
  if (zone === undefined || hasDataFor(zone)) return;
  const args = { property: 'CronTimeZone', value: zone, lacksData: true };
  const diagnostic = { code: 'unknown-time-zone', args } as const;
  diagnostics.add(placeOf('report', definition, 'CronTimeZone'), diagnostic);
  shortfalls.push(describe(diagnostic).message);
}
