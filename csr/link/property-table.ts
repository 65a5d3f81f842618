import type { Place } from '../model/diagnostics.js';
import type { Origin, Property } from '../model/layout.js';
import { DEFAULTS, LIMITS } from '../model/limits.js';
import { filterInSteps, mapInSteps, type Steps } from '../model/steps.js';
import type { LinkDiagnostics } from './diagnostics.js';
import type { Expansion, Named } from './expander.js';

const UPSTREAM: Origin = { kind: 'upstream' };
const NONE: Origin = { kind: 'none' };

export function defaultIntervalMs({ kind }: Origin): number {
  return kind === 'upstream' || kind === 'none' ? DEFAULTS.upstreamIntervalMs : DEFAULTS.localIntervalMs;
}

/** Every distinct property, once. Linking fills the entries in, and they are frozen in effect once it ends. */
export class PropertyTable {
  /** Those that the earlier table does not have. */
  readonly added = new Map<string, Property>();
  private readonly notedPatterns = new Set<string>();

  constructor(
    private readonly diagnostics: LinkDiagnostics,
    readonly upstream: boolean,
    private readonly earlier: PropertyTable | undefined,
  ) {}

  get(uri: string): Property | undefined {
    return this.earlier?.get(uri) ?? this.added.get(uri);
  }

  /** Says whether the properties that are new among these fit under the limit. */
  *hasRoomFor(named: readonly Named[], place: Place): Steps<boolean> {
    const size = this.added.size + (this.earlier?.added.size ?? 0);
    if (size + named.length <= LIMITS.properties) return true;
    const { length: added } = yield* filterInSteps(named, ({ uri }) => !this.get(uri));
    return !this.diagnostics.overLimit(place, 'distinct properties', size + added, LIMITS.properties);
  }

  add({ uri, labels }: Named, origin: Origin): Property {
    const property: Property = {
      uri,
      name: undefined,
      origin,
      type: 'any',
      typeIsAssumed: false,
      intervalMs: defaultIntervalMs(origin),
      calibration: 0,
      metric: undefined,
      labels,
      simulated: origin.kind === 'local' && origin.binding.Type === 'Simulated',
    };
    this.added.set(uri, property);
    return property;
  }

  /** The properties that a definition names. Those that nothing local supplies go to upstream, or are an error. */
  *resolve(expansion: Expansion, shortfalls: string[]): Steps<Property[]> {
    const { named, unmatched, place } = expansion;
    const remote: string[] = [];
    for (const { uri: pattern } of unmatched) {
      shortfalls.push(`nothing matches ${pattern}`);
      if (!this.notedPatterns.has(pattern) && !this.earlier?.notedPatterns.has(pattern)) remote.push(pattern);
      if (this.upstream) this.notedPatterns.add(pattern);
    }
    if (expansion.failed || !(yield* this.hasRoomFor(named, place))) {
      shortfalls.push(`${place.path.join('/')} cannot be expanded`);
      return [];
    }
    const properties = yield* mapInSteps(named, (each) => {
      const known = this.get(each.uri);
      // The note is needed once per property. The error is needed wherever it is named, to refuse that request.
      if (!known || (known.origin.kind === 'none' && !this.upstream)) remote.push(each.uri);
      return known ?? this.add(each, this.upstream ? UPSTREAM : NONE);
    });
    this.reportRemote(remote, place);
    return properties;
  }

  private reportRemote(uris: readonly string[], place: Place): void {
    const [uri] = uris;
    if (uri === undefined) return;
    this.diagnostics.add(place, {
      code: this.upstream ? 'read-from-upstream' : 'no-source',
      args: { uri, count: uris.length },
    });
  }

  /** Reports a declared type that is not a number. An undeclared one stays so, since others may expect words in it. */
  allowsNumbers({ type, uri }: Property, use: string, place: Place): boolean {
    if (type === 'number' || type === 'any') return true;
    this.diagnostics.add(place, { code: 'not-numeric', args: { uri, use } });
    return false;
  }
}
