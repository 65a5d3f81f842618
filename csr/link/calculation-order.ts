import type { Place } from '../model/diagnostics.js';
import type { Property } from '../model/layout.js';
import { LIMITS } from '../model/limits.js';
import { type Steps, visitInSteps } from '../model/steps.js';
import type { LinkContext } from './context.js';

/** A result in a cycle, or too deep in a chain, loses its origin, and so is always missing. */
export function* inDependencyOrder(
  results: Property[],
  placeOfResult: (result: Property) => Place,
  { diagnostics }: LinkContext,
): Steps<Property[]> {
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
      diagnostics.add(placeOfResult(property), {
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
    if (diagnostics.overLimit(placeOfResult(property), 'calculations in a row', depth, LIMITS.calculationDepth)) {
      property.origin = { kind: 'none' };
    }
    if (property.origin.kind !== 'calculated') return 0;
    depths.set(property, depth);
    ordered.push(property);
    return depth;
  };

  yield* visitInSteps(results, visit);
  return ordered;
}
