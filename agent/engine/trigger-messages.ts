// The events of DMTF's Telemetry registry.
import type { Severity } from '../../csr/model/definitions.js';
import type { TriggerMessage } from './outputs.js';

export const TELEMETRY_REGISTRY = 'Telemetry.1.1';

const NUMERIC: Record<
  Exclude<TriggerMessage, 'TriggerDiscreteConditionMet' | 'TriggerNumericReadingNormal'>,
  [Severity, string]
> = {
  TriggerNumericAboveUpperWarning: ['Warning', 'over the upper warning threshold'],
  TriggerNumericAboveUpperCritical: ['Critical', 'over the upper critical threshold'],
  TriggerNumericBelowLowerWarning: ['Warning', 'under the lower warning threshold'],
  TriggerNumericBelowLowerCritical: ['Critical', 'under the lower critical threshold'],
  TriggerNumericBelowUpperCritical: ['Warning', 'not yet normal, but back under the upper critical threshold'],
  TriggerNumericAboveLowerCritical: ['Warning', 'not yet normal, but back over the lower critical threshold'],
};

export function triggerMessage(
  key: TriggerMessage,
  facts: { metric: string; value: string; threshold: string; trigger: string },
): { severity: Severity; message: string; args: string[] } {
  const { metric, value, threshold, trigger } = facts;
  const sentence = (state: string) => `${metric} reads ${value}: ${state} (trigger ${trigger}).`;
  if (key === 'TriggerNumericReadingNormal' || key === 'TriggerDiscreteConditionMet') {
    const state = key === 'TriggerNumericReadingNormal' ? 'back to normal' : 'the discrete condition is met';
    return { severity: 'OK', message: sentence(state), args: [metric, value, trigger] };
  }
  const [severity, state] = NUMERIC[key];
  return { severity, message: sentence(`${state} of ${threshold}`), args: [metric, value, threshold, trigger] };
}
