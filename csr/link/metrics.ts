import type { MetricDefinition } from '../model/definitions.js';
import type { Place } from '../model/diagnostics.js';
import { durationMs } from '../model/duration.js';
import { fastestInputMs, type Property, type WindowHolder, windowHolder } from '../model/layout.js';
import { LIMITS } from '../model/limits.js';
import { type Steps, visitEntriesInSteps, visitInSteps, withoutPause } from '../model/steps.js';
import { RingPlan } from '../model/window-size.js';
import { linkCalculations } from './calculations.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import { defaultIntervalMs } from './property-table.js';

export interface LinkedMetric {
  definition: MetricDefinition;
  properties: Property[];
  shortfalls: string[];
}

export type MetricsById = ReadonlyMap<string, LinkedMetric>;

/** Gives each property its metric's type, calibration and interval. `calculated` has every input before its user. */
export function* linkMetrics(
  definitions: readonly MetricDefinition[],
  context: LinkContext,
): Steps<{ metrics: MetricsById; calculated: Property[] }> {
  const last = definitions.at(-1);
  if (last)
    context.diagnostics.overLimit(placeOf('metric', last), 'metric definitions', definitions.length, LIMITS.metrics);

  const { calculations, ordered } = yield* linkCalculations(definitions, context);
  const metrics = new Map<string, LinkedMetric>();
  const intervals = new Map<Property, number>();
  const sampleEvery = (property: Property, ms: number) =>
    intervals.set(property, Math.min(ms, intervals.get(property) ?? ms));
  const describer = new Describer(context);

  for (const definition of definitions) {
    const { results = [], inputs = new Set<Property>(), shortfalls = [] } = calculations.get(definition) ?? {};
    const place = placeOf('metric', definition, 'MetricProperties');
    const listed = yield* context.resolveList(definition.MetricProperties, definition.Wildcards, place, shortfalls);
    // The guide has a calculation's sources listed too. A raw reading must not pass for the result.
    const distinct = new Set<Property>();
    yield* visitInSteps(listed, (property) => inputs.has(property) || distinct.add(property));
    yield* visitInSteps(results, (result) => distinct.add(result));
    const properties = [...distinct];
    const sensingMs = durationMs(definition.SensingInterval);
    yield* visitInSteps(properties, (property) => {
      describer.describe(property, definition);
      if (sensingMs || property.origin.kind !== 'calculated')
        sampleEvery(property, sensingMs || defaultIntervalMs(property.origin));
    });
    if (sensingMs) yield* visitInSteps([...inputs], (input) => sampleEvery(input, sensingMs));
    if (properties.length === 0 && shortfalls.length === 0)
      shortfalls.push(`metric '${definition.Id}' has no property`);
    metrics.set(definition.Id, { definition, properties, shortfalls });
    yield;
  }

  yield* visitEntriesInSteps(intervals, (property, intervalMs) => {
    property.intervalMs = intervalMs;
  });
  yield* visitInSteps(ordered, (result) => completeResult(result, intervals.has(result), context));
  return { metrics, calculated: ordered.filter(({ origin }) => origin.kind === 'calculated') };
}

function completeResult(result: Property, hasOwnInterval: boolean, context: LinkContext): void {
  const { origin } = result;
  if (origin.kind !== 'calculated') return;
  const { inputs, windowMs } = origin;
  const place = placeOf('metric', result.metric ?? { Id: '' }, 'CalculationParameters');
  result.simulated = inputs.some(({ simulated }) => simulated);
  if (!hasOwnInterval) result.intervalMs = fastestInputMs(origin);
  if (result.type === 'any') result.type = 'number';

  const needs = new RingPlan<WindowHolder>();
  needs.add(windowHolder(origin), windowMs, fastestInputMs(origin));
  const numeric = [result, ...inputs].every((property) =>
    context.table.allowsNumbers(property, 'a calculation', place),
  );
  if (!numeric || !withoutPause(context.reserveWindows(needs, place))) result.origin = { kind: 'none' };
}

/** Several metrics may name one property, so long as they agree on what it is. */
class Describer {
  private readonly typedBy = new Map<Property, MetricDefinition>();
  private readonly calibratedBy = new Map<Property, MetricDefinition>();

  constructor(private readonly context: LinkContext) {}

  describe(property: Property, metric: MetricDefinition): void {
    property.metric ??= metric;
    const type = declaredType(metric);
    if (type && this.agrees(this.typedBy, property, metric, type === property.type, 'data type')) property.type = type;
    const { Calibration: calibration } = metric;
    if (
      calibration &&
      this.agrees(this.calibratedBy, property, metric, calibration === property.calibration, 'Calibration')
    ) {
      property.calibration = calibration;
    }
  }

  private agrees(
    setBy: Map<Property, MetricDefinition>,
    property: Property,
    metric: MetricDefinition,
    same: boolean,
    about: string,
  ): boolean {
    const other = setBy.get(property);
    if (!other) setBy.set(property, metric);
    if (!other || same) return true;
    const diagnostic = { code: 'conflicting-metrics', args: { uri: property.uri, other: other.Id, about } } as const;
    this.context.diagnostics.add(placeOf('metric', metric), diagnostic, placeOf('metric', other));
    return false;
  }
}

function declaredType({
  MetricType,
  MetricDataType,
  DiscreteValues,
  Calibration,
}: MetricDefinition): Property['type'] | undefined {
  if (MetricDataType === 'Boolean') return 'boolean';
  if (MetricType === 'Discrete' || MetricType === 'String') return 'text';
  if (MetricDataType) return MetricDataType === 'Decimal' || MetricDataType === 'Integer' ? 'number' : 'text';
  if (MetricType || Calibration) return 'number';
  return DiscreteValues?.length ? 'text' : undefined;
}

/** The properties of the metric that a report or trigger refers to. */
export function propertiesOfMetric(
  id: string,
  metrics: MetricsById,
  place: Place,
  shortfalls: string[],
  context: LinkContext,
): Property[] {
  const metric = metrics.get(id);
  if (!metric) {
    context.diagnostics.add(place, {
      code: 'unknown-metric',
      args: { name: id, suggestion: context.suggest(id, metrics.keys()) },
    });
    shortfalls.push(`metric '${id}' does not exist`);
    return [];
  }
  // One is enough. All of them, for each use, would take memory without bound.
  shortfalls.push(...metric.shortfalls.slice(0, 1));
  if (context.expander.spend(metric.properties.length, place)) return metric.properties;
  shortfalls.push(`metric '${id}' is over the limit on uses of properties`);
  return [];
}
