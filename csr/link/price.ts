// What a layout keeps alive in the agent, worked out from the layout alone. The figures are V8's on a 64-bit machine,
// and a test holds them to a measurement. A 32-bit machine needs less.

import type { DefinitionKind, SourceDefinition } from '../model/definitions.js';
import {
  fastestInputMs,
  type Layout,
  type LinkedReport,
  type LinkedTrigger,
  type Origin,
  type Property,
  sourcedOrigin,
  type WindowHolder,
  windowHolder,
} from '../model/layout.js';
import { DEFAULTS } from '../model/limits.js';
import { type Steps, sumInSteps, visitInSteps, withoutPause } from '../model/steps.js';
import { LONGEST_PLAIN_RING, RingPlan, windowSlots } from '../model/window-size.js';

/** What each kind of source keeps for one property. */
export const SOURCE_BYTES: Record<SourceDefinition['Type'], number> = {
  File: 200,
  Hwmon: 1200,
  DBus: 400,
  Upstream: 600,
  Host: 100,
  Simulated: 20,
};

/** Its entry in the layout, its channel, its column in reports and its place under Chassis. */
export const PROPERTY_BYTES = 600;
const ORIGIN_BYTES = 90;
const CALCULATION_BYTES = 400;
const RING_BYTES = 270;
const TYPED_ARRAY_BYTES = 200;
const STARTUP_WINDOW_BYTES = 370;
const SERIES_BYTES = 75;
/** A property has a column of its own for each further MetricId that it is reported under. */
const COLUMN_BYTES = 56;
const REPORT_BYTES = 2700;
const TRIGGER_BYTES = 700;
const CONDITION_BYTES = 380;
const WATCH_BYTES = 72;
const SIDE_BYTES = 16;
const WORD_BYTES = 8;
const OBJECT_BYTES = 32;
const STRING_BYTES = 20;
/** A value that is text, which is taken to be short. */
const TEXT_VALUE_BYTES = 32;

export interface DefinitionPrice {
  kind: DefinitionKind;
  id: string;
  bytes: number;
}

export interface Price {
  /** With every definition enabled and every stored report full. */
  bytes: number;
  /** These add up to `bytes`. What several definitions share is charged to the first. */
  definitions: DefinitionPrice[];
}

/** Of parsed JSON. */
function dataBytes(value: unknown): number {
  if (typeof value === 'string') return STRING_BYTES + value.length;
  if (typeof value !== 'object' || !value) return 0;
  let bytes = OBJECT_BYTES;
  if (Array.isArray(value)) for (const item of value) bytes += WORD_BYTES + dataBytes(item);
  else for (const key in value) bytes += WORD_BYTES + dataBytes((value as Record<string, unknown>)[key]);
  return bytes;
}

const isText = ({ type }: Property) => type === 'text';

class Pricer {
  readonly prices: DefinitionPrice[] = [];
  private readonly rings = new RingPlan<WindowHolder>();
  private readonly properties = new Set<Property>();

  charge(kind: DefinitionKind, id: string, bytes: number): DefinitionPrice {
    const price = { kind, id, bytes: Math.ceil(bytes) };
    this.prices.push(price);
    return price;
  }

  /** Of a property that no MetricSource supplies, the first time that it is named. */
  unsourced(property: Property): number {
    const { origin } = property;
    if (sourcedOrigin(origin) || this.properties.has(property)) return 0;
    this.properties.add(property);
    if (origin.kind !== 'calculated') return propertyBytes(property) + SOURCE_BYTES.Upstream;
    const inputs = origin.inputs.reduce((sum, input) => sum + 2 * WORD_BYTES + this.unsourced(input), 0);
    const window = this.window(windowHolder(origin), origin.windowMs, fastestInputMs(origin));
    return propertyBytes(property) + CALCULATION_BYTES + inputs + window;
  }

  private window(holder: WindowHolder, windowMs: number, intervalMs: number): number {
    if (windowMs === 0) return 0;
    if (windowMs === Infinity) return STARTUP_WINDOW_BYTES;
    const { rings } = this.rings;
    const slotBytes = this.rings.add(holder, windowMs, intervalMs);
    if (this.rings.rings === rings) return slotBytes;
    return slotBytes + RING_BYTES + (windowSlots(windowMs, intervalMs) > LONGEST_PLAIN_RING ? TYPED_ARRAY_BYTES : 0);
  }

  *report({ definition, series, appendLimit }: LinkedReport): Steps<number> {
    let bytes = REPORT_BYTES + dataBytes(definition) + series.length * SERIES_BYTES;
    let texts = 0;
    yield* visitInSteps(series, ({ property, metricId, windowMs }) => {
      bytes += this.unsourced(property) + this.window(property, windowMs, property.intervalMs);
      if (metricId !== property.metric?.Id) bytes += COLUMN_BYTES;
      if (isText(property)) texts++;
    });
    const { ReportUpdates: updates, MetricReportDefinitionType: type } = definition;
    // A value's number, and in the worst case a column and a timestamp of its own.
    const valueBytes = 3 * WORD_BYTES + (texts > 0 ? WORD_BYTES + (TEXT_VALUE_BYTES * texts) / series.length : 0);
    if (type === 'OnChange' || definition.SuppressRepeatedMetricValue) bytes += series.length * 3 * WORD_BYTES;
    if (type === 'OnRequest' || !definition.ReportActions.includes('LogToMetricReportsCollection')) return bytes;
    if (updates === 'Overwrite') return bytes + series.length * valueBytes;
    if (updates === 'NewReport') return bytes + series.length * valueBytes * DEFAULTS.newReportsKept;
    // The time at which each generation came is kept too, and one that leaves out repeats may be of a single value.
    const generations = appendLimit / (definition.SuppressRepeatedMetricValue ? 1 : Math.max(1, series.length));
    return bytes + (appendLimit + Math.min(appendLimit, 1024)) * valueBytes + generations * 3 * WORD_BYTES;
  }

  *trigger({ definition, watched }: LinkedTrigger): Steps<number> {
    const { NumericThresholds = {}, DiscreteTriggers = [] } = definition;
    const conditions = Math.max(1, Object.keys(NumericThresholds).length + DiscreteTriggers.length);
    const unsourced = yield* sumInSteps(watched, ({ property }) => this.unsourced(property));
    const watching = watched.length * (WATCH_BYTES + conditions * SIDE_BYTES);
    return TRIGGER_BYTES + dataBytes(definition) + conditions * CONDITION_BYTES + unsourced + watching;
  }
}

function propertyBytes({ uri, name = '', labels }: Property): number {
  let bytes = PROPERTY_BYTES + uri.length + 2 * name.length;
  for (const _ in labels) bytes += WORD_BYTES;
  return bytes;
}

export const priceLayout = (layout: Layout): Price => withoutPause(priceSteps(layout));

export function* priceSteps(layout: Layout): Steps<Price> {
  const pricer = new Pricer();
  const sources = new Map(
    layout.sources.map((source) => [source.Id, pricer.charge('source', source.Id, dataBytes(source))]),
  );
  let latest: Origin | undefined;
  yield* visitInSteps(layout.properties, (property) => {
    const origin = sourcedOrigin(property.origin);
    const price = origin && sources.get(origin.sourceId);
    if (!price) return;
    price.bytes += propertyBytes(property) + SOURCE_BYTES[origin.binding.Type];
    // A source's properties come together, and may share one origin.
    if (origin !== latest) price.bytes += ORIGIN_BYTES + dataBytes(origin.binding);
    latest = origin;
  });
  for (const { definition, properties } of layout.metrics) {
    const bytes = yield* sumInSteps(properties, (property) => WORD_BYTES + pricer.unsourced(property));
    pricer.charge('metric', definition.Id, bytes + dataBytes(definition));
    yield;
  }
  for (const report of layout.reports) {
    pricer.charge('report', report.definition.Id, yield* pricer.report(report));
    yield;
  }
  for (const trigger of layout.triggers) {
    pricer.charge('trigger', trigger.definition.Id, yield* pricer.trigger(trigger));
    yield;
  }
  // What only a faulty definition names is still sampled.
  const left = layout.unbuiltBytes + (yield* sumInSteps(layout.properties, (property) => pricer.unsourced(property)));
  if (left > 0) pricer.charge('service', '', left);

  const definitions = pricer.prices;
  return { bytes: definitions.reduce((sum, { bytes }) => sum + bytes, 0), definitions };
}
