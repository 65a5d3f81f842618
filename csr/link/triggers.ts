import type { TriggerDefinition } from '../model/definitions.js';
import type { LinkedTrigger, Property } from '../model/layout.js';
import { LIMITS } from '../model/limits.js';
import { mapInSteps, type Steps, visitInSteps } from '../model/steps.js';
import type { LinkContext } from './context.js';
import { placeOf } from './diagnostics.js';
import { type MetricsById, propertiesOfMetric } from './metrics.js';

/** Also adds each trigger to the `triggerIds` of the reports that it links to. */
export function* linkTriggers(
  definitions: readonly TriggerDefinition[],
  metrics: MetricsById,
  reports: ReadonlyMap<string, { triggerIds: string[] }>,
  context: LinkContext,
): Steps<LinkedTrigger[]> {
  const { diagnostics } = context;
  const last = definitions.at(-1);
  if (last) diagnostics.overLimit(placeOf('trigger', last), 'triggers', definitions.length, LIMITS.triggers);

  const triggers: LinkedTrigger[] = [];
  for (const definition of definitions) {
    triggers.push(yield* linkTrigger(definition, metrics, reports, context));
    yield;
  }
  return triggers;
}

function* linkTrigger(
  definition: TriggerDefinition,
  metrics: MetricsById,
  reports: ReadonlyMap<string, { triggerIds: string[] }>,
  context: LinkContext,
): Steps<LinkedTrigger> {
  const { diagnostics, table } = context;
  const shortfalls: string[] = [];
  const watched = new Map<Property, string | undefined>();
  const at = (...path: (string | number)[]) => placeOf('trigger', definition, ...path);
  const watch = (properties: readonly Property[], metricId: string | undefined, place: ReturnType<typeof at>) =>
    visitInSteps(properties, (property) => {
      if (definition.MetricType === 'Numeric' && !table.allowsNumbers(property, 'a numeric trigger', place)) {
        shortfalls.push(`${property.uri} is not numeric`);
      } else if (!watched.has(property)) {
        watched.set(property, metricId);
      }
    });

  for (const [index, id] of (definition.MetricIds ?? []).entries()) {
    yield* watch(
      propertiesOfMetric(id, metrics, at('MetricIds', index), shortfalls, context),
      id,
      at('MetricIds', index),
    );
  }
  const place = at('MetricProperties');
  yield* watch(
    yield* context.resolveList(definition.MetricProperties, definition.Wildcards, place, shortfalls),
    undefined,
    place,
  );
  // The engine keeps a state for each pair of property and value.
  const moreValues = Math.max(0, (definition.DiscreteTriggers?.length ?? 0) - 1);
  if (!context.expander.spend(watched.size * moreValues, at('DiscreteTriggers'))) {
    watched.clear();
    shortfalls.push('it is over the limit on uses of properties');
  }

  const reportIds = new Set<string>();
  definition.MetricReportDefinitions?.forEach((name, index) => {
    const report = reports.get(name);
    if (!report) {
      const suggestion = context.suggest(name, reports.keys());
      diagnostics.add(at('MetricReportDefinitions', index), { code: 'unknown-report', args: { name, suggestion } });
      shortfalls.push(`report definition '${name}' does not exist`);
    } else if (!reportIds.has(name)) {
      reportIds.add(name);
      report.triggerIds.push(definition.Id);
    }
  });

  return {
    definition,
    watched: yield* mapInSteps([...watched.keys()], (property) => ({ property, metricId: watched.get(property) })),
    reportIds: [...reportIds],
    shortfalls,
  };
}
