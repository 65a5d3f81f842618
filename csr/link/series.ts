// The values that one report definition asks for.

import type { ReportDefinition, ReportMetric } from '../model/definitions.js';
import { durationMs } from '../model/duration.js';
import type { LinkedReport, Property, Series } from '../model/layout.js';
import { LIMITS } from '../model/limits.js';
import { filterInSteps, type Steps, visitInSteps } from '../model/steps.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import { type MetricsById, propertiesOfMetric } from './metrics.js';

function windowOf({ CollectionFunction, CollectionTimeScope, CollectionDuration }: ReportMetric): number {
  if (!CollectionFunction || CollectionTimeScope === 'Point') return 0;
  return CollectionTimeScope === 'StartupInterval' ? Infinity : durationMs(CollectionDuration);
}

/** Gathers series, each once: vendors name one property both by its metric and directly. */
class SeriesList {
  readonly all: Series[] = [];
  /** For each function and window, where its first run of series is, or once there are more, the Ids of each property. */
  private readonly known = new Map<string, [start: number, end: number] | Map<Property, (string | undefined)[]>>();

  /** `areDistinct` spares the search for repeats, which is most of the work for a long list. */
  *add(properties: readonly Property[], areDistinct: boolean, entry: ReportMetric): Steps {
    const { all, known } = this;
    const { MetricId: id } = entry;
    const windowMs = windowOf(entry);
    const collection = windowMs > 0 ? entry.CollectionFunction : undefined;
    const terms = `${collection} ${windowMs}`;
    if (properties.length === 0) return;
    const ids = areDistinct && !known.has(terms) ? undefined : yield* this.idsUnder(terms);
    if (!ids) known.set(terms, [all.length, all.length + properties.length]);
    yield* visitInSteps(properties, (property) => {
      const metricId = id ?? property.metric?.Id;
      const under = ids?.get(property);
      if (under && (id === undefined || under.includes(id))) return;
      if (under) under.push(id);
      else ids?.set(property, [metricId]);
      all.push({ property, metricId, function: collection, windowMs });
    });
  }

  private *idsUnder(terms: string): Steps<Map<Property, (string | undefined)[]>> {
    const known = this.known.get(terms) ?? [0, 0];
    if (known instanceof Map) return known;
    const ids = new Map<Property, (string | undefined)[]>();
    yield* visitInSteps(this.all.slice(...known), ({ property, metricId }) => ids.set(property, [metricId]));
    this.known.set(terms, ids);
    return ids;
  }
}

/** The series of the same definition over the same metrics, if nothing else went into them and they still fit. */
export function reusedSeries(
  { definition, series, shortfalls }: LinkedReport,
  metrics: MetricsById,
  { expander }: LinkContext,
): readonly Series[] | undefined {
  const { Metrics: entries = [], MetricProperties } = definition;
  if (shortfalls.length > 0 || MetricProperties || entries.some((entry) => entry.MetricProperties)) return undefined;
  const uses = entries.reduce((sum, { MetricId = '' }) => sum + (metrics.get(MetricId)?.properties.length ?? 0), 0);
  return expander.canSpend(uses) && expander.spend(uses, placeOf('report', definition)) ? series : undefined;
}

export function* seriesOf(
  definition: ReportDefinition,
  metrics: MetricsById,
  shortfalls: string[],
  context: LinkContext,
): Steps<Series[]> {
  const series = new SeriesList();
  const listed = (uris: string[] | undefined, ...path: (string | number)[]) =>
    context.resolveList(
      uris,
      definition.Wildcards,
      placeOf('report', definition, ...path, 'MetricProperties'),
      shortfalls,
      LIMITS.reportValues,
    );

  for (const [index, entry] of (definition.Metrics ?? []).entries()) {
    const at = (key: string) => placeOf('report', definition, 'Metrics', index, key);
    const { MetricId: id, MetricProperties: uris } = entry;
    // With both, the list says which properties, and the Id only labels them.
    const ofMetric =
      id === undefined
        ? []
        : propertiesOfMetric(id, metrics, at('MetricId'), uris?.length && metrics.has(id) ? [] : shortfalls, context);
    const { CollectionFunction: use } = entry;
    const place = at('CollectionFunction');
    const isUsable = (property: Property) => {
      if (!use || context.table.allowsNumbers(property, use, place)) return true;
      shortfalls.push(`${property.uri} is not numeric`);
      return false;
    };
    const named = uris?.length ? yield* listed(uris, 'Metrics', index) : ofMetric;
    yield* series.add(yield* filterInSteps(named, isUsable), !uris?.length, entry);
    yield;
  }
  yield* series.add(yield* listed(definition.MetricProperties), false, {});
  // A copy has no spare room.
  return series.all.slice();
}
