// A trigger's definition, as the rules that the engine runs.
import { discreteTerms, thresholdTerms } from '../../csr/link/continuity.js';
import { THRESHOLD_LEVELS, type TriggerDefinition } from '../../csr/model/definitions.js';
import { durationMs } from '../../csr/model/duration.js';
import type { Steps } from '../../csr/model/steps.js';
import { Sides, ThresholdRule, ValueRule } from './conditions.js';

export interface Rules {
  thresholds: ThresholdRule[];
  values: ValueRule[];
  /** What tells each rule from the others, across a change: those of the thresholds, then those of the values. */
  terms: string[];
}

/** For that many properties, each of them on the normal side. */
export function* rulesOf(definition: TriggerDefinition, count: number): Steps<Rules> {
  const { NumericThresholds = {}, HysteresisReading = 0, HysteresisDuration, DiscreteTriggers = [] } = definition;
  const hysteresisMs = HysteresisDuration === undefined ? undefined : durationMs(HysteresisDuration);
  const thresholds: ThresholdRule[] = [];
  const values: ValueRule[] = [];
  const terms = new Set<string>();
  const sidesFor = (own: string) => {
    // One value may be listed twice, with two dwells.
    let unique = own;
    while (terms.has(unique)) unique = `+${unique}`;
    terms.add(unique);
    return new Sides(count);
  };
  for (const level of definition.MetricType === 'Numeric' ? THRESHOLD_LEVELS : []) {
    const threshold = NumericThresholds[level];
    if (!threshold || threshold.Activation === 'Disabled') continue;
    const sides = sidesFor(thresholdTerms(level, threshold));
    thresholds.push(new ThresholdRule(level, threshold, HysteresisReading, hysteresisMs, sides));
    yield;
  }
  for (const entry of definition.DiscreteTriggerCondition === 'Specified' ? DiscreteTriggers : []) {
    values.push(new ValueRule(entry, sidesFor(discreteTerms(entry))));
    yield;
  }
  // A copy has no spare room.
  return { thresholds: thresholds.slice(), values: values.slice(), terms: [...terms] };
}
