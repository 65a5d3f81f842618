import type { Definitions, ReportDefinition } from '../model/definitions.js';
import type { LinkDiagnostic } from '../model/diagnostics.js';
import { durationMs } from '../model/duration.js';
import { type Layout, type LinkedTrigger, type Property, sourcedOrigin } from '../model/layout.js';
import { DEFAULTS } from '../model/limits.js';
import { filterInSteps, type Steps, sumInSteps, visitInSteps, withoutPause } from '../model/steps.js';
import type { Discovery } from './expander.js';
import { linkReports } from './reports.js';
import { linkSupply, type Supply, stillHolds } from './supply.js';
import { linkTriggers } from './triggers.js';

export interface LinkOptions extends Discovery {
  /** False if there is no upstream to fall back on, so that needing one is an error. */
  upstream?: boolean;
  /**
   * Stops expanding once the price is sure to pass this, so that linking itself stays small. The definition at which
   * that happens gets an `over-limit` error and is left empty. A layout that is not cut short must still be priced.
   */
  mostBytes?: number | undefined;
  /** While the sources and metrics are those of this layout, its properties are shared rather than made again. */
  previous?: Layout | undefined;
  /** Handed in, since the cron library is costly to load. */
  shortestCronPeriodMs?: (report: ReportDefinition) => number;
}

const supplies = new WeakMap<Layout, Supply>();

export interface Linked {
  layout: Layout;
  diagnostics: LinkDiagnostic[];
}

/**
 * Expands and joins definitions, whose Ids must be unique. The layout can always be run: what is in error is left out
 * of it, and shows as a gap. Where definitions contend for a limit, the earlier one wins.
 */
export function link(definitions: Definitions, options: LinkOptions = {}): Linked {
  return withoutPause(linkSteps(definitions, options));
}

/** The same, with pauses between and within definitions, for a caller that has other work to do meanwhile. */
export function* linkSteps(definitions: Definitions, options: LinkOptions = {}): Steps<Linked> {
  const { service } = definitions;
  const minIntervalMs = durationMs(service.MinCollectionInterval ?? DEFAULTS.minCollectionInterval);
  const maxReports = service.MaxReports ?? DEFAULTS.maxReports;
  const settings = { ...options, upstream: options.upstream ?? true, mostBytes: options.mostBytes ?? Infinity };

  const earlier = options.previous && supplies.get(options.previous);
  const isReused = earlier !== undefined && stillHolds(earlier, definitions, settings);
  const supply = isReused ? earlier : yield* linkSupply(definitions, settings);
  const context = yield* supply.context.next(settings);
  const rules = { minIntervalMs, maxReports, shortestCronPeriodMs: options.shortestCronPeriodMs };
  const earlierReports = (isReused && options.previous?.reports) || [];
  const reports = yield* linkReports(definitions.reports, supply.metrics, rules, context, earlierReports);
  const reportsById = new Map(reports.map((report) => [report.definition.Id, report]));
  const triggers = yield* linkTriggers(definitions.triggers, supply.metrics, reportsById, context);

  // The previous layout's properties are in use, and must not change.
  const retyped = yield* retypedFiles(supply.read, triggers);
  if (isReused && retyped.length > 0) return yield* linkSteps(definitions, { ...options, previous: undefined });
  for (const property of retyped) {
    property.typeIsAssumed = !property.typeIsAssumed;
    property.type = property.typeIsAssumed ? 'number' : 'any';
  }

  const properties = supply.read.concat([...context.table.added.values()], supply.calculated);
  const layout: Layout = {
    enabled: service.ServiceEnabled ?? true,
    minIntervalMs,
    maxReports,
    properties,
    sources: definitions.sources,
    metrics: [...supply.metrics.values()],
    reports,
    triggers,
    patterns: [...context.expander.patterns],
    samplesPerSecond: yield* sumInSteps(properties, ({ intervalMs }) => 1000 / intervalMs),
    windowBytes: context.rings.bytes,
    unbuiltBytes: context.expander.unbuiltBytes,
  };
  supplies.set(layout, supply);
  return { layout, diagnostics: context.diagnostics.all };
}

/** The untyped files whose type is not yet as the triggers have it: words are a reading only if a discrete one watches. */
function* retypedFiles(properties: readonly Property[], triggers: readonly LinkedTrigger[]): Steps<Property[]> {
  const discrete = new Set<Property>();
  for (const { definition, watched } of triggers) {
    if (definition.MetricType === 'Discrete') yield* visitInSteps(watched, ({ property }) => discrete.add(property));
  }
  return yield* filterInSteps(properties, (property) =>
    property.typeIsAssumed
      ? discrete.has(property)
      : property.type === 'any' && sourcedOrigin(property.origin)?.binding.Type === 'File' && !discrete.has(property),
  );
}
