// The latest sample of each property. Its URI is always a label, so no two can make the same series.
import type { Property } from '../../../csr/model/layout.js';
import { splitUri } from '../../../csr/model/property-uri.js';
import { parseTimestamp } from '../../../csr/model/timestamp.js';
import { denoise, parseDecimal } from '../../engine/decimal.js';
import type { SampleStatus } from '../../engine/outputs.js';
import { type Exposition, type Family, label } from './exposition.js';
import { labelNames, metricName } from './names.js';
import { baseUnit } from './units.js';

const LONGEST_STATE = 200;

/** Writes readings to one exposition, working out each name once. */
export class ReadingWriter {
  private readonly families = new Map<string, Family>();
  private readonly labelNames = new Map<string, string[]>();

  constructor(private readonly out: Exposition) {}

  write(property: Property, { text, number }: SampleStatus): void {
    if (text === undefined) return;
    const { metric, type } = property;
    const labels = this.labels(property);
    const instant = metric?.MetricDataType === 'DateTime' ? parseTimestamp(text) : undefined;
    // An integer too large for a double reaches here as text.
    const amount = number ?? (type === 'number' ? parseDecimal(text) : undefined);
    if (instant !== undefined) {
      this.out.add(this.family(property, 'timestamp_seconds'), instant / 1000, labels);
    } else if (type !== 'text' && (text === 'true' || text === 'false')) {
      this.out.add(this.family(property, undefined), text === 'true', labels);
    } else if (amount !== undefined && type !== 'text') {
      this.writeAmount(property, amount, labels);
    } else {
      const family = this.family(property, 'state');
      const present = text.slice(0, LONGEST_STATE);
      for (const state of new Set([...(metric?.DiscreteValues ?? []), present])) {
        this.out.add(family, state === present, labels + label('state', state));
      }
    }
  }

  private writeAmount(property: Property, amount: number, labels: string): void {
    const units = property.metric?.Units;
    const base = units === undefined ? undefined : baseUnit(units);
    const { factor = 1, offset = 0 } = base ?? {};
    const value = denoise(amount * factor + offset, Math.max(Math.abs(amount * factor), Math.abs(offset)));
    const family = this.family(property, base?.suffix, property.metric?.MetricType === 'Counter');
    if (Number.isFinite(value)) this.out.add(family, value, base ? labels : labels + label('units', units));
  }

  private family({ metric, uri }: Property, suffix: string | undefined, isCounter = false): Family {
    const id = metric?.Id ?? splitUri(uri).pointer.findLast((token) => !/^\d+$/.test(token)) ?? '';
    const key = `${suffix} ${isCounter} ${id}`;
    let family = this.families.get(key);
    if (!family) {
      const described = metric?.Description?.trim() || metric?.Name?.trim();
      family = { name: metricName(id, suffix, isCounter), help: described || `The latest sample of ${id}.` };
      this.families.set(key, family);
    }
    return family;
  }

  private labels({ labels: wildcards, metric, uri, simulated }: Property): string {
    const written = Object.keys(wildcards);
    const key = written.join('}');
    const names = this.labelNames.get(key) ?? labelNames(written);
    this.labelNames.set(key, names);
    const values = Object.values(wildcards);
    return (
      names.map((name, index) => label(name, values[index])).join('') +
      label('metric_id', metric?.Id) +
      label('property', uri) +
      (simulated ? label('simulated', 'true') : '')
    );
  }
}
