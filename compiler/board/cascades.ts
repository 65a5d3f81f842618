// Linking sees only what could be read. This tells its true findings from echoes of a fault already reported.
import type { DefinitionKind } from '../../csr/model/definitions.js';
import { type Finding, severityOf } from '../../csr/model/diagnostics.js';
import { formatDuration } from '../../csr/model/duration.js';
import type { Layout } from '../../csr/model/layout.js';
import type { Entries } from './read-objects.js';

export class Cascades {
  readonly #faultyKinds: ReadonlySet<DefinitionKind>;
  readonly #kindsWithUnknownId: ReadonlySet<DefinitionKind>;

  /** `incomplete` says that whole objects, of any class and Id, may have gone unread. */
  constructor(
    private readonly entries: Entries,
    private readonly incomplete: boolean,
  ) {
    const faulty = entries.all.filter((entry) => entry.faulty);
    this.#faultyKinds = new Set(faulty.map(({ kind }) => kind));
    this.#kindsWithUnknownId = new Set(faulty.filter(({ id }) => id === undefined).map(({ kind }) => kind));
  }

  withoutEchoes(findings: readonly Finding[]): Finding[] {
    const inError = findings.filter((finding) => severityOf(finding) === 'error');
    const supplyInDoubt =
      this.#mayLack('source') ||
      this.entries.all.some(({ kind, faulty, raw }) => kind === 'metric' && faulty && mentionsCalculation(raw)) ||
      inError.some(
        ({ code, place }) =>
          code !== 'no-source' && (place.kind === 'source' || place.path[0] === 'CalculationParameters'),
      );
    return findings.filter((finding) => {
      switch (finding.code) {
        case 'unknown-metric':
          return !this.#mayExist('metric', finding.args.name);
        case 'unknown-report':
          return !this.#mayExist('report', finding.args.name);
        case 'no-source':
        case 'read-from-upstream':
          return !supplyInDoubt;
        case 'interval-too-short':
          // No interval at all is what is left of one that was malformed.
          return !this.#mayLack('service') && finding.args.interval !== formatDuration(0);
        case 'too-many-reports':
          return !this.#mayLack('service');
        default:
          return true;
      }
    });
  }

  /** Advice stands only on a definition that is whole, and all of whose metrics and reports are. */
  soundAdvice(advice: readonly Finding[], linkFindings: readonly Finding[], layout: Layout): Finding[] {
    const spoilt = new Set<unknown>(this.entries.all.filter(({ faulty }) => faulty));
    for (const finding of linkFindings) {
      const isFault = severityOf(finding) === 'error' && finding.code !== 'no-source';
      if (isFault) spoilt.add(this.entries.find(finding.place.kind, finding.place.id));
    }
    const isSpoilt = (kind: DefinitionKind) => (id: string | undefined) =>
      id !== undefined && spoilt.has(this.entries.find(kind, id));
    for (const { definition } of layout.reports) {
      const metricIds = definition.Metrics?.map(({ MetricId }) => MetricId);
      if (metricIds?.some(isSpoilt('metric'))) spoilt.add(this.entries.find('report', definition.Id));
    }
    for (const { definition } of layout.triggers) {
      if (definition.MetricIds?.some(isSpoilt('metric'))) spoilt.add(this.entries.find('trigger', definition.Id));
    }
    return advice.filter(({ place }) => !isSpoilt(place.kind)(place.id));
  }

  #mayLack(kind: DefinitionKind): boolean {
    return this.incomplete || this.#faultyKinds.has(kind);
  }

  #mayExist(kind: DefinitionKind, id: string): boolean {
    return this.incomplete || this.#kindsWithUnknownId.has(kind) || this.entries.find(kind, id) !== undefined;
  }
}

/** Whether a faulty metric may have been meant to compute a property, however that was misspelt. */
function mentionsCalculation(raw: unknown): boolean {
  return /Calcul|ResultMetric/.test(JSON.stringify(raw));
}
