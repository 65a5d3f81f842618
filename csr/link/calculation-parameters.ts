// Expands the wildcards of CalculationParameters into pairs of a source and a result.

import type { MetricDefinition } from '../model/definitions.js';
import { LIMITS } from '../model/limits.js';
import { propertyUri } from '../model/property-uri.js';
import { mapInSteps, type Steps, someInSteps } from '../model/steps.js';
import { wildcardFiller, wildcardNames } from '../model/wildcards.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import { type Expansion, isStar, type Named } from './expander.js';

export interface Parameter {
  sources: Expansion;
  /** One for each of the sources. */
  results: Named[];
  /** The result that a source feeds. For a pattern, it may be a pattern too. */
  resultOf(source: Named): Named;
  /** The source has a wildcard that the result lacks, so several sources may feed one result. */
  gathers: boolean;
}

/**
 * A `*` in a SourceMetric matches what is read. Only if nothing does is it tried on other metrics' results: otherwise
 * an average and a maximum of `Sensors/{Any}` would feed each other without end.
 */
export function* expandAll(
  metrics: readonly MetricDefinition[],
  context: LinkContext,
): Steps<Map<MetricDefinition, Parameter[]>> {
  const parameters = new Map<MetricDefinition, Parameter[]>();
  let open = metrics.filter((metric) => metric.CalculationParameters?.length);
  let results: string[] = [];
  for (let depth = 0; depth <= LIMITS.calculationDepth && open.length > 0; depth++) {
    for (const metric of open)
      parameters.set(metric, yield* expandParameters(metric, [context.supplied, results], context));
    const isOpen = (metric: MetricDefinition) =>
      parameters.get(metric)?.some(({ sources }) => sources.unmatched.length > 0);
    const stillOpen = open.filter(isOpen);
    if (stillOpen.length === open.length) break;
    open = stillOpen;
    results = [...parameters]
      .filter(([metric]) => !isOpen(metric))
      .flatMap(([, list]) => list.flatMap((parameter) => parameter.results.map(({ uri }) => uri)));
  }
  return parameters;
}

function* expandParameters(
  metric: MetricDefinition,
  candidates: (readonly string[])[],
  { expander }: LinkContext,
): Steps<Parameter[]> {
  const wildcards = metric.Wildcards ?? [];
  const listed = wildcards.filter((wildcard) => !isStar(wildcard));
  const parameters: Parameter[] = [];
  for (const [index, { SourceMetric, ResultMetric }] of (metric.CalculationParameters ?? []).entries()) {
    const at = (key: string) => placeOf('metric', metric, 'CalculationParameters', index, key);
    const companions = [{ text: ResultMetric, place: at('ResultMetric') }];
    const sources = yield* expander.expand({
      text: SourceMetric,
      wildcards,
      place: at('SourceMetric'),
      companions,
      candidates,
    });
    const fill = wildcardFiller(propertyUri(ResultMetric));
    const names = wildcardNames(ResultMetric);
    const resultOf = ({ labels }: Named) => ({
      uri: fill(labels),
      labels: Object.fromEntries(Object.entries(labels).filter(([name]) => names.includes(name))),
    });
    const gathers = wildcardNames(SourceMetric).some((name) => !names.includes(name));
    const parameter = { sources, results: yield* mapInSteps(sources.named, resultOf), resultOf, gathers };
    if (yield* someInSteps(parameter.results, ({ uri }) => !expander.isWellFormed(uri, listed, at('ResultMetric'))))
      refuse(parameter);
    parameters.push(parameter);
    yield;
  }
  return parameters;
}

export function refuse(parameter: Parameter): void {
  parameter.sources = { ...parameter.sources, named: [], failed: true };
  parameter.results = [];
}
