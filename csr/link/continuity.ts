// What a reload keeps. The engine acts on these, and `csr-compile diff` reports them.
import type { DiscreteTrigger, ReportDefinition, Threshold, ThresholdLevel } from '../model/definitions.js';
import { durationMs } from '../model/duration.js';
import { isObject } from '../model/json.js';
import { type Layout, type Origin, type Property, sourcedOrigin } from '../model/layout.js';
import { type Steps, someInSteps, visitInSteps } from '../model/steps.js';

/** Whether both sample the very same properties, as they do after most Redfish writes. */
export function* sharesProperties(before: Layout, after: Layout): Steps<boolean> {
  return (
    before.enabled === after.enabled &&
    before.properties.length === after.properties.length &&
    !(yield* someInSteps(before.properties, (property, index) => property !== after.properties[index]))
  );
}

/**
 * Those of the properties of `after` that are sampled just as before. They keep their latest sample and their windows;
 * the others start afresh. `previousOf` finds a property of `before`.
 */
export function* unchangedProperties(
  before: Layout,
  after: Layout,
  previousOf: (uri: string) => Property | undefined,
): Steps<Set<Property>> {
  const unchanged = new Set<Property>();
  if (!before.enabled || !after.enabled) return unchanged;
  yield* visitInSteps(after.properties, (next) => {
    const previous = previousOf(next.uri);
    if (
      previous &&
      declaredType(previous) === declaredType(next) &&
      previous.intervalMs === next.intervalMs &&
      previous.calibration === next.calibration &&
      sameOrigin(previous.origin, next.origin, unchanged)
    ) {
      unchanged.add(next);
    }
  });
  return unchanged;
}

const declaredType = ({ type, typeIsAssumed }: Property) => (typeIsAssumed ? 'any' : type);

function sameOrigin(a: Origin, b: Origin, unchanged: ReadonlySet<Property>): boolean {
  const before = sourcedOrigin(a);
  const after = sourcedOrigin(b);
  if (before && after) {
    return (
      before.scale === after.scale &&
      before.offset === after.offset &&
      sameValue(before.binding, after.binding) &&
      sameValue(before.invalid, after.invalid) &&
      sameValue(before.validRange, after.validRange)
    );
  }
  if (a.kind === 'calculated' && b.kind === 'calculated') {
    return (
      a.function === b.function &&
      a.windowMs === b.windowMs &&
      a.inputs.length === b.inputs.length &&
      b.inputs.every((input, index) => input.uri === a.inputs[index]?.uri && unchanged.has(input))
    );
  }
  return a.kind === b.kind && before === after;
}

function sameValue(a: unknown, b: unknown): boolean {
  if (a === b || !a || !b || typeof a !== 'object' || typeof b !== 'object') return a === b;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => sameValue(Reflect.get(a, key), Reflect.get(b, key)))
  );
}

/** While these stay the same, a definition keeps its schedule's phase. */
export function phaseTerms({
  MetricReportDefinitionType: type,
  Schedule,
  Cron,
  CronTimeZone,
}: ReportDefinition): string {
  return fingerprint([type, durationMs(Schedule?.RecurrenceInterval), Schedule?.InitialStartTime, Cron, CronTimeZone]);
}

/** While these stay the same, a definition keeps its stored reports. */
export function contentTerms(report: ReportDefinition): string {
  const { Metrics, MetricProperties, Wildcards, ReportUpdates, AppendLimit } = report;
  const onRequest = report.MetricReportDefinitionType === 'OnRequest';
  return fingerprint([Metrics, MetricProperties, Wildcards, ReportUpdates, AppendLimit, onRequest]);
}

/** While these stay the same, a definition keeps its counts towards MaxOccurrences, Lifetime and a full report. */
export function countTerms(report: ReportDefinition): string {
  const { MaxOccurrences, Lifetime } = report.Schedule ?? {};
  const fills = report.ReportUpdates === 'AppendStopsWhenFull' ? contentTerms(report) : undefined;
  const occurrences = report.MetricReportDefinitionType === 'OnRequest' ? undefined : MaxOccurrences;
  return fingerprint([occurrences, durationMs(Lifetime), fills]);
}

/** While these stay the same, an enabled trigger keeps each property's side of the threshold, and its dwell so far. */
export function thresholdTerms(level: ThresholdLevel, { Reading, Activation }: Threshold): string {
  return `${level} ${Reading} ${Activation}`;
}

export function discreteTerms({ Value }: DiscreteTrigger): string {
  return `Value ${Value}`;
}

/** FNV-1a, twice over. Terms are kept in the state folder, so this must give the same result in every release. */
function fingerprint(value: unknown): string {
  const text = JSON.stringify(value, (_key, each: unknown) =>
    isObject(each)
      ? Object.entries(each)
          .filter(([, field]) => field !== undefined)
          .sort(([a], [b]) => (a < b ? -1 : 1))
      : each,
  );
  let forward = 0x811c9dc5;
  let backward = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    forward = Math.imul(forward ^ text.charCodeAt(index), 0x01000193);
    backward = Math.imul(backward ^ text.charCodeAt(text.length - 1 - index), 0x01000193);
  }
  return `${(forward >>> 0).toString(16)}-${(backward >>> 0).toString(16)}`;
}
