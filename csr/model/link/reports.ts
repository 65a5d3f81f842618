import type { ReportDefinition, ReportMetric } from '../definitions.js';
import { durationMs, formatDuration } from '../duration.js';
import type { LinkedReport, Property, Series } from '../layout.js';
import { DEFAULTS, LIMITS } from '../limits.js';
import { placeOf } from './findings.js';
import type { Linker } from './linker.js';
import { type MetricsById, propertiesOfMetric } from './metrics.js';

export interface ReportRules {
  minIntervalMs: number;
  maxReports: number;
  shortestCronGapMs: ((report: ReportDefinition) => number) | undefined;
}

export function linkReports(
  definitions: readonly ReportDefinition[],
  metrics: MetricsById,
  rules: ReportRules,
  linker: Linker,
): (LinkedReport & { triggerIds: string[] })[] {
  const { findings } = linker;
  const last = definitions.at(-1);
  if (last && definitions.length > rules.maxReports) {
    findings.add(placeOf('report', last), {
      code: 'too-many-reports',
      args: { count: definitions.length, limit: rules.maxReports },
    });
  }

  let storedValues = 0;
  return definitions.map((definition) => {
    checkInterval(definition, rules, linker);
    const place = placeOf('report', definition);
    const gaps: string[] = [];
    const series = seriesOf(definition, metrics, gaps, linker);
    const appendLimit = definition.AppendLimit || Math.max(DEFAULTS.appendLimit, series.length);
    const stored = storedValues + mostStored(definition, series.length, appendLimit);
    const needs = series
      .filter(({ windowMs }) => windowMs > 0)
      .map(({ property, windowMs }) => ({
        property,
        windowMs,
        owner: windowMs === Infinity ? definition.Id : undefined,
      }));
    const fits =
      !findings.overLimit(place, 'values in one report', series.length, LIMITS.reportValues) &&
      !findings.overLimit(place, 'stored values in all', stored, LIMITS.storedValues) &&
      linker.reserveWindows(needs, place);
    if (fits) storedValues = stored;
    else gaps.push('it is over a size or memory limit');
    return { definition, series: fits ? series : [], appendLimit, triggerIds: [], gaps };
  });
}

function mostStored({ ReportUpdates }: ReportDefinition, generation: number, appendLimit: number): number {
  if (ReportUpdates === 'Overwrite') return generation;
  return ReportUpdates === 'NewReport' ? generation * DEFAULTS.newReportsKept : appendLimit;
}

function checkInterval(definition: ReportDefinition, rules: ReportRules, { findings }: Linker): void {
  if (definition.MetricReportDefinitionType !== 'Periodic') return;
  const gapMs = definition.Cron
    ? rules.shortestCronGapMs?.(definition)
    : durationMs(definition.Schedule?.RecurrenceInterval);
  if (gapMs === undefined || gapMs >= rules.minIntervalMs) return;
  findings.add(placeOf('report', definition, ...(definition.Cron ? ['Cron'] : ['Schedule', 'RecurrenceInterval'])), {
    code: 'interval-too-short',
    args: { interval: formatDuration(gapMs), minimum: formatDuration(rules.minIntervalMs) },
  });
}

function windowOf({ CollectionFunction, CollectionTimeScope, CollectionDuration }: ReportMetric): number {
  if (!CollectionFunction || CollectionTimeScope === 'Point') return 0;
  return CollectionTimeScope === 'StartupInterval' ? Infinity : durationMs(CollectionDuration);
}

function seriesOf(definition: ReportDefinition, metrics: MetricsById, gaps: string[], linker: Linker): Series[] {
  const series: Series[] = [];
  const byProperty = new Map<Property, Series[]>();
  // Vendors name one property both by its metric and directly. It is reported once.
  const add = (next: Series, underAnyId: boolean) => {
    const earlier = byProperty.get(next.property) ?? [];
    const same = (each: Series) =>
      each.function === next.function &&
      each.windowMs === next.windowMs &&
      (underAnyId || each.metricId === next.metricId);
    if (earlier.some(same)) return;
    byProperty.set(next.property, [...earlier, next]);
    series.push(next);
  };
  const listed = (uris: string[] | undefined, ...path: (string | number)[]) =>
    linker.resolveList(
      uris,
      definition.Wildcards,
      placeOf('report', definition, ...path, 'MetricProperties'),
      gaps,
      LIMITS.reportValues,
    );

  definition.Metrics?.forEach((entry, index) => {
    const at = (key: string) => placeOf('report', definition, 'Metrics', index, key);
    const { MetricId: id, MetricProperties: uris } = entry;
    // With both, the list says which properties, and the Id only labels them.
    const ofMetric =
      id === undefined
        ? []
        : propertiesOfMetric(id, metrics, at('MetricId'), uris?.length && metrics.has(id) ? [] : gaps, linker);
    const windowMs = windowOf(entry);
    const collection = windowMs > 0 ? entry.CollectionFunction : undefined;
    for (const property of uris?.length ? listed(uris, 'Metrics', index) : ofMetric) {
      if (
        entry.CollectionFunction &&
        !linker.table.requireNumber(property, entry.CollectionFunction, at('CollectionFunction'))
      ) {
        gaps.push(`${property.uri} is not numeric`);
      } else {
        add({ property, metricId: id ?? property.metric?.Id, function: collection, windowMs }, id === undefined);
      }
    }
  });
  for (const property of listed(definition.MetricProperties)) {
    add({ property, metricId: property.metric?.Id, function: undefined, windowMs: 0 }, true);
  }
  return series;
}
