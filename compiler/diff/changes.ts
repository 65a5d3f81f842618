// What a reload from one plan to another adds, removes and resets, by the rules that the engine itself follows.

import { isDeepStrictEqual } from 'node:util';
import {
  contentTerms,
  countTerms,
  discreteTerms,
  phaseTerms,
  thresholdTerms,
  unchangedProperties,
} from '../../csr/link/continuity.js';
import {
  CSR_CLASS,
  type DefinitionKind,
  type Definitions,
  type ReportDefinition,
  THRESHOLD_LEVELS,
  type TriggerDefinition,
} from '../../csr/model/definitions.js';
import { durationMs } from '../../csr/model/duration.js';
import { isObject } from '../../csr/model/json.js';
import type { Layout, LinkedReport, LinkedTrigger } from '../../csr/model/layout.js';
import { withoutPause } from '../../csr/model/steps.js';
import { valueAt } from '../../csr/schema/outline.js';

export interface Plan {
  definitions: Definitions;
  layout: Layout;
}

export type Reset =
  | { state: 'schedule' | 'reports' | 'counts' }
  /** `count` of the properties that it still has. */
  | { state: 'windows' | 'last-values'; count: number }
  | { state: 'conditions'; names: string[] };

export interface Edit {
  property: string;
  from?: unknown;
  to?: unknown;
}

export interface Change {
  class: string;
  id: string;
  /** `reset`: the definition is the same, but what it reads is not. */
  change: 'added' | 'removed' | 'changed' | 'reset';
  edits: Edit[];
  resets: Reset[];
}

export interface Difference {
  definitions: Change[];
  properties: { added: string[]; removed: string[]; restarted: string[] };
}

function editsBetween(from: unknown, to: unknown, property = ''): Edit[] {
  if (isDeepStrictEqual(from, to)) return [];
  const within = (step: string | number, name: string) =>
    editsBetween(valueAt(from, [step]), valueAt(to, [step]), name);
  if (isObject(from ?? {}) && isObject(to ?? {})) {
    const keys = new Set([...Object.keys(from ?? {}), ...Object.keys(to ?? {})]);
    return [...keys].flatMap((key) => within(key, property ? `${property}.${key}` : key));
  }
  if (Array.isArray(from) && Array.isArray(to) && from.length === to.length && from.every(isObject)) {
    return from.flatMap((_, index) => within(index, `${property}[${index}]`));
  }
  return [{ property, from, to }];
}

const isCounted = ({ Schedule, ReportUpdates }: ReportDefinition) =>
  !!Schedule?.MaxOccurrences || durationMs(Schedule?.Lifetime) > 0 || ReportUpdates === 'AppendStopsWhenFull';
const keepsReports = ({ ReportActions, MetricReportDefinitionType }: ReportDefinition) =>
  MetricReportDefinitionType !== 'OnRequest' && ReportActions.includes('LogToMetricReportsCollection');

class Reload {
  readonly unchanged: ReadonlySet<string>;
  private readonly running: boolean;
  private readonly continues: boolean;

  constructor(before: Layout, after: Layout) {
    const old = new Map(before.properties.map((property) => [property.uri, property]));
    const unchanged = withoutPause(unchangedProperties(before, after, (uri) => old.get(uri)));
    this.unchanged = new Set(Array.from(unchanged, ({ uri }) => uri));
    this.running = before.enabled;
    this.continues = after.enabled;
  }

  reportResets(before: LinkedReport, after: LinkedReport): Reset[] {
    const [old, next] = [before.definition, after.definition];
    if (!old.MetricReportDefinitionEnabled) return [];
    const resets: Reset[] = [];
    const recounted = countTerms(old) !== countTerms(next);
    const emptied =
      contentTerms(old) !== contentTerms(next) || (recounted && next.ReportUpdates === 'AppendStopsWhenFull');
    if (keepsReports(old) && (emptied || !keepsReports(next))) resets.push({ state: 'reports' });
    if (isCounted(old) && (recounted || !next.MetricReportDefinitionEnabled)) resets.push({ state: 'counts' });
    if (!this.running) return resets;

    const stops = !this.continues || !next.MetricReportDefinitionEnabled;
    if (old.MetricReportDefinitionType === 'Periodic' && (stops || phaseTerms(old) !== phaseTerms(next))) {
      resets.push({ state: 'schedule' });
    }
    const hadWindow = new Set(before.series.flatMap(({ property, windowMs }) => (windowMs > 0 ? property.uri : [])));
    // A property's windows share their samples, but one that runs from start-up belongs to its report.
    const sinceStartup = new Set(
      before.series.flatMap(({ property, windowMs }) => (windowMs === Infinity ? property.uri : [])),
    );
    const restarted = after.series.filter(({ property: { uri }, windowMs }) => {
      const carriesOn = !stops && this.unchanged.has(uri) && (windowMs !== Infinity || sinceStartup.has(uri));
      return windowMs > 0 && hadWindow.has(uri) && !carriesOn;
    });
    const count = new Set(restarted.map(({ property }) => property)).size;
    return count > 0 ? [...resets, { state: 'windows', count }] : resets;
  }

  triggerResets(before: LinkedTrigger, after: LinkedTrigger): Reset[] {
    if (!this.running || !before.definition.TriggerEnabled) return [];
    const stops = !this.continues || !after.definition.TriggerEnabled;
    const kept = stops ? new Map() : conditionsOf(after.definition);
    const names = [...conditionsOf(before.definition)].flatMap(([terms, name]) => (kept.has(terms) ? [] : name));
    if (names.length > 0) return [{ state: 'conditions', names }];
    if (before.definition.DiscreteTriggerCondition !== 'Changed') return [];
    const watched = new Set(before.watched.map(({ property }) => property.uri));
    const count = after.watched.filter(
      ({ property: { uri } }) => watched.has(uri) && (stops || !this.unchanged.has(uri)),
    ).length;
    return count > 0 ? [{ state: 'last-values', count }] : [];
  }
}

/** By their terms, the names of a trigger's conditions. */
function conditionsOf({ NumericThresholds = {}, DiscreteTriggers = [] }: TriggerDefinition): Map<string, string> {
  const conditions = new Map(DiscreteTriggers.map((entry) => [discreteTerms(entry), `'${entry.Value}'`]));
  for (const level of THRESHOLD_LEVELS) {
    const threshold = NumericThresholds[level];
    if (threshold && threshold.Activation !== 'Disabled') conditions.set(thresholdTerms(level, threshold), level);
  }
  return conditions;
}

function changesOf<Linked extends { definition: { Id: string } }>(
  kind: DefinitionKind,
  before: readonly Linked[],
  after: readonly Linked[],
  resetsOf: (before: Linked, after: Linked) => Reset[] = () => [],
): Change[] {
  const byId = (list: readonly Linked[]) => new Map(list.map((linked) => [linked.definition.Id, linked]));
  const [olds, nexts] = [byId(before), byId(after)];
  return [...new Set([...olds.keys(), ...nexts.keys()])].sort().flatMap((id): Change[] => {
    const [old, next] = [olds.get(id), nexts.get(id)];
    const about = { class: CSR_CLASS[kind], id };
    if (!old || !next) return [{ ...about, change: old ? 'removed' : 'added', edits: [], resets: [] }];
    const [edits, resets] = [editsBetween(old.definition, next.definition), resetsOf(old, next)];
    return edits.length + resets.length > 0
      ? [{ ...about, change: edits.length > 0 ? 'changed' : 'reset', edits, resets }]
      : [];
  });
}

export function difference(before: Plan, after: Plan): Difference {
  const reload = new Reload(before.layout, after.layout);
  const service = ({ definitions }: Plan) => [{ definition: { Id: '', ...definitions.service } }];
  const sources = ({ definitions }: Plan) => definitions.sources.map((definition) => ({ definition }));
  const uris = ({ layout }: Plan) => new Set(layout.properties.map(({ uri }) => uri));
  const [old, next] = [uris(before), uris(after)];
  return {
    definitions: [
      ...changesOf('service', service(before), service(after)),
      ...changesOf('source', sources(before), sources(after)),
      ...changesOf('metric', before.layout.metrics, after.layout.metrics),
      ...changesOf('report', before.layout.reports, after.layout.reports, (a, b) => reload.reportResets(a, b)),
      ...changesOf('trigger', before.layout.triggers, after.layout.triggers, (a, b) => reload.triggerResets(a, b)),
    ],
    properties: {
      added: [...next].filter((uri) => !old.has(uri)),
      removed: [...old].filter((uri) => !next.has(uri)),
      restarted: [...next].filter((uri) => before.layout.enabled && old.has(uri) && !reload.unchanged.has(uri)),
    },
  };
}
