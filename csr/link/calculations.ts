import type { MetricDefinition } from '../model/definitions.js';
import { durationMs } from '../model/duration.js';
import type { CalculatedOrigin, Property } from '../model/layout.js';
import { DEFAULTS } from '../model/limits.js';
import { type Steps, visitEntriesInSteps, visitInSteps } from '../model/steps.js';
import { inDependencyOrder } from './calculation-order.js';
import { expandAll, type Parameter, refuse } from './calculation-parameters.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import type { Named } from './expander.js';

/** What one metric definition's CalculationParameters come to. */
export interface Calculation {
  /** Those with a source of their own too, which are read rather than computed. */
  results: Property[];
  inputs: Set<Property>;
  shortfalls: string[];
}

/** A metric's claim to compute a property. */
interface Claim {
  metric: MetricDefinition;
  /** A set, since a source that is listed twice must not be added twice. */
  inputs: Set<Property>;
  /** Computing it from only some of its parts would give a wrong reading. */
  lacksParts: boolean;
}

const placeOfMetric = (metric: { Id: string }) => placeOf('metric', metric, 'CalculationParameters');
const isSum = (metric: MetricDefinition) => metric.CalculationAlgorithm === 'OEM';
const combines = (metric: MetricDefinition) => metric.Implementation === 'Synthesized' || isSum(metric);

/** Gives each ResultMetric its origin. Returns the calculated properties with every input before its user. */
export function* linkCalculations(
  metrics: readonly MetricDefinition[],
  context: LinkContext,
): Steps<{ calculations: Map<MetricDefinition, Calculation>; ordered: Property[] }> {
  const parameters = yield* expandAll(metrics, context);
  const claims = new Map<Property, Claim>();
  // All results exist before any input is looked up, so that the order of definitions does not matter.
  for (const [metric, list] of parameters) yield* claimResults(metric, list, claims, context);
  context.supplied = [...context.table.added.keys()];

  const calculations = new Map<MetricDefinition, Calculation>();
  for (const [metric, list] of parameters) calculations.set(metric, yield* linkInputs(metric, list, claims, context));
  yield* visitEntriesInSteps(claims, (result, { metric, inputs, lacksParts }) => {
    result.origin = lacksParts || inputs.size === 0 ? { kind: 'none' } : originOf(metric, [...inputs]);
  });
  const placeOfResult = (result: Property) => placeOfMetric(claims.get(result)?.metric ?? { Id: '' });
  return { calculations, ordered: yield* inDependencyOrder([...claims.keys()], placeOfResult, context) };
}

function originOf(metric: MetricDefinition, inputs: Property[]): CalculatedOrigin {
  const { CalculationAlgorithm: algorithm = 'Average', CalculationTimeInterval: interval } = metric;
  return {
    kind: 'calculated',
    function: algorithm === 'OEM' ? 'Summation' : algorithm,
    inputs,
    windowMs: durationMs(interval) || (combines(metric) ? 0 : DEFAULTS.calculationIntervalMs),
  };
}

/** Adds the results that nothing else supplies to the table, with no inputs yet. */
function* claimResults(
  metric: MetricDefinition,
  parameters: readonly Parameter[],
  claims: Map<Property, Claim>,
  { table, diagnostics }: LinkContext,
): Steps {
  const place = placeOfMetric(metric);
  const origin = originOf(metric, []);
  for (const parameter of parameters) {
    if (!(yield* table.hasRoomFor(parameter.results, place))) refuse(parameter);
    yield* visitInSteps(parameter.results, (result) => {
      const existing = table.get(result.uri);
      const rival = existing && claims.get(existing)?.metric;
      if (!existing) {
        claims.set(table.add(result, origin), { metric, inputs: new Set(), lacksParts: false });
      } else if (rival && rival !== metric) {
        const args = { uri: result.uri, other: rival.Id, about: 'calculation' };
        diagnostics.add(place, { code: 'conflicting-metrics', args }, placeOfMetric(rival));
      }
    });
    yield;
  }
}

function* linkInputs(
  metric: MetricDefinition,
  parameters: readonly Parameter[],
  claims: ReadonlyMap<Property, Claim>,
  { table }: LinkContext,
): Steps<Calculation> {
  const calculation: Calculation = { results: [], inputs: new Set(), shortfalls: [] };
  const lacking = new Set<string>();
  let allLack = false;
  for (const parameter of parameters) {
    const { sources, results } = parameter;
    const named: Named[] = [];
    const fed: Claim[] = [];
    yield* visitInSteps(results, ({ uri }, index) => {
      const result = table.get(uri) as Property;
      const claim = claims.get(result);
      if (claim && claim.metric !== metric) return;
      calculation.results.push(result);
      if (!claim) return;
      named.push(sources.named[index] as Named);
      fed.push(claim);
    });
    const inputs = yield* table.resolve({ ...sources, named }, calculation.shortfalls);
    yield* visitInSteps(inputs, (input, index) => {
      calculation.inputs.add(input);
      fed[index]?.inputs.add(input);
    });

    if (isSum(metric) && (sources.failed || inputs.length < named.length)) allLack = true;
    for (const pattern of absentParts(metric, parameter)) {
      const { uri } = parameter.resultOf(pattern);
      // A result that is itself a pattern could be any of them.
      if (uri.includes('{')) allLack = true;
      else lacking.add(uri);
    }
    yield;
  }
  yield* visitInSteps(calculation.results, (result) => {
    const claim = claims.get(result);
    if (claim) claim.lacksParts = allLack || lacking.has(result.uri);
  });
  return calculation;
}

/** Only a sum needs every part. But whatever combines parts must at least know which there are. */
function absentParts(metric: MetricDefinition, { sources, gathers }: Parameter): Named[] {
  if (isSum(metric)) return [...sources.unmatched, ...sources.unsearched];
  return gathers || combines(metric) ? sources.unsearched : [];
}
