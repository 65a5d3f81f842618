import type { CollectionFunction, MetricDefinition } from '../definitions.js';
import type { Place } from '../diagnostics.js';
import { durationMs } from '../duration.js';
import type { Property } from '../layout.js';
import { DEFAULTS, LIMITS } from '../limits.js';
import { propertyUri } from '../property-uri.js';
import { type WildcardValues, wildcardFiller } from '../wildcards.js';
import { type Expansion, isStar, type Named } from './expander.js';
import { placeOf } from './findings.js';
import type { Linker } from './linker.js';

/** What one metric definition's CalculationParameters come to. */
export interface Calculation {
  /** Those with a source of their own too, which are read rather than computed. */
  results: Property[];
  inputs: Set<Property>;
  gaps: string[];
}

interface Parameter {
  sources: Expansion;
  /** One for each of the sources. */
  results: Named[];
}

/** Gives each ResultMetric its origin. Returns the calculated properties with every input before its user. */
export function linkCalculations(
  metrics: readonly MetricDefinition[],
  linker: Linker,
): { calculations: Map<MetricDefinition, Calculation>; ordered: Property[] } {
  const parameters = expandAll(metrics, linker);
  const owners = new Map<Property, { metric: MetricDefinition; inputs: Property[] }>();
  const { table, findings } = linker;

  // All results exist before any input is looked up, so that the order of definitions does not matter.
  for (const [metric, list] of parameters) {
    const place = placeOf('metric', metric, 'CalculationParameters');
    for (const { results } of list) {
      if (!table.hasRoomFor(results, place)) results.length = 0;
      for (const result of results) {
        const existing = table.byUri.get(result.uri);
        const rival = existing && owners.get(existing)?.metric;
        if (!existing) {
          const inputs: Property[] = [];
          const origin = {
            kind: 'calculated',
            function: functionOf(metric),
            inputs,
            windowMs: windowOf(metric),
          } as const;
          owners.set(table.add(result, origin), { metric, inputs });
        } else if (rival && rival !== metric) {
          const args = { uri: result.uri, other: rival.Id, about: 'calculation' };
          findings.add(place, { code: 'conflicting-metrics', args }, placeOf('metric', rival, 'CalculationParameters'));
        }
      }
    }
  }
  linker.supplied = [...table.byUri.keys()];

  const calculations = new Map<MetricDefinition, Calculation>();
  for (const [metric, list] of parameters) {
    const calculation: Calculation = { results: [], inputs: new Set(), gaps: [] };
    for (const { sources, results } of list) {
      const targets: Property[][] = [];
      const named = sources.named.filter((_, index) => {
        const result = table.byUri.get(results[index]?.uri ?? '');
        const owner = result && owners.get(result);
        if (result && (!owner || owner.metric === metric)) calculation.results.push(result);
        return owner?.metric === metric && targets.push(owner.inputs);
      });
      table.resolve({ ...sources, named }, calculation.gaps).forEach((input, index) => {
        calculation.inputs.add(input);
        targets[index]?.push(input);
      });
    }
    calculations.set(metric, calculation);
  }

  for (const [property, { inputs }] of owners) {
    // A source that is listed twice must not be added twice.
    const distinct = new Set(inputs);
    inputs.length = 0;
    for (const input of distinct) inputs.push(input);
    // Computing from some of its parts would give a wrong reading.
    const owner = owners.get(property)?.metric;
    if (inputs.length === 0 || (owner && calculations.get(owner)?.gaps.length && isSum(owner)))
      property.origin = { kind: 'none' };
  }
  const placeOfResult = (property: Property) =>
    placeOf('metric', owners.get(property)?.metric ?? { Id: '' }, 'CalculationParameters');
  return { calculations, ordered: inDependencyOrder([...owners.keys()], placeOfResult, linker) };
}

const isSum = (metric: MetricDefinition) => metric.CalculationAlgorithm === 'OEM';

function functionOf({ CalculationAlgorithm: algorithm = 'Average' }: MetricDefinition): CollectionFunction {
  return algorithm === 'OEM' ? 'Summation' : algorithm;
}

function windowOf(metric: MetricDefinition): number {
  const combinesOnly = metric.Implementation === 'Synthesized' || isSum(metric);
  return durationMs(metric.CalculationTimeInterval) || (combinesOnly ? 0 : DEFAULTS.calculationIntervalMs);
}

/**
 * A `*` in a SourceMetric matches what is read. Only if nothing does is it tried on other metrics' results: otherwise
 * an average and a maximum of `Sensors/{Any}` would feed each other without end.
 */
function expandAll(metrics: readonly MetricDefinition[], linker: Linker): Map<MetricDefinition, Parameter[]> {
  const parameters = new Map<MetricDefinition, Parameter[]>();
  let open = metrics.filter((metric) => metric.CalculationParameters?.length);
  let results: string[] = [];
  for (let depth = 0; depth <= LIMITS.calculationDepth && open.length > 0; depth++) {
    for (const metric of open) parameters.set(metric, expandParameters(metric, [linker.supplied, results], linker));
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

function expandParameters(
  metric: MetricDefinition,
  candidates: (readonly string[])[],
  { expander }: Linker,
): Parameter[] {
  const wildcards = metric.Wildcards ?? [];
  return (metric.CalculationParameters ?? []).map(({ SourceMetric, ResultMetric }, index) => {
    const at = (key: string) => placeOf('metric', metric, 'CalculationParameters', index, key);
    const companions = [{ text: ResultMetric, place: at('ResultMetric') }];
    const sources = expander.expand({
      text: SourceMetric,
      wildcards,
      place: at('SourceMetric'),
      companions,
      candidates,
    });
    const ownLabels = (labels: WildcardValues) =>
      Object.fromEntries(Object.entries(labels).filter(([name]) => ResultMetric.includes(`{${name}}`)));
    const fill = wildcardFiller(propertyUri(ResultMetric));
    const results = sources.named.map(({ labels }) => ({
      uri: fill(labels),
      labels: ownLabels(labels),
    }));
    const listed = wildcards.filter((wildcard) => !isStar(wildcard));
    if (results.every(({ uri }) => expander.isWellFormed(uri, listed, at('ResultMetric')))) return { sources, results };
    return { sources: { ...sources, named: [], failed: true }, results: [] };
  });
}

/** A result in a cycle, or too deep in a chain, loses its origin, and so is always missing. */
function inDependencyOrder(
  results: Property[],
  placeOfResult: (result: Property) => Place,
  { findings }: Linker,
): Property[] {
  const ordered: Property[] = [];
  const depths = new Map<Property, number>();
  const chain: Property[] = [];

  const visit = (property: Property): number => {
    const { origin } = property;
    const known = depths.get(property);
    if (origin.kind !== 'calculated' || known !== undefined) return known ?? 0;
    const cycleStart = chain.indexOf(property);
    if (cycleStart >= 0) {
      const cycle = chain.slice(cycleStart);
      findings.add(placeOfResult(property), {
        code: 'calculation-cycle',
        args: { uris: [...cycle, property].map(({ uri }) => uri) },
      });
      for (const member of cycle) member.origin = { kind: 'none' };
      return 0;
    }
    chain.push(property);
    // The chain's own length stops the descent before the stack is at risk.
    const descend = chain.length <= LIMITS.calculationDepth;
    const depth = descend
      ? 1 + origin.inputs.reduce((deepest, input) => Math.max(deepest, visit(input)), 0)
      : chain.length;
    chain.pop();
    if (findings.overLimit(placeOfResult(property), 'calculations in a row', depth, LIMITS.calculationDepth)) {
      property.origin = { kind: 'none' };
    }
    if (property.origin.kind !== 'calculated') return 0;
    depths.set(property, depth);
    ordered.push(property);
    return depth;
  };

  for (const result of results) visit(result);
  return ordered;
}
