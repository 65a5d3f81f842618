import type { Wildcard } from '../model/definitions.js';
import type { Place } from '../model/diagnostics.js';
import type { Property, WindowHolder } from '../model/layout.js';
import { LIMITS } from '../model/limits.js';
import { type Steps, visitInSteps } from '../model/steps.js';
import { suggest } from '../model/suggest.js';
import { RingPlan } from '../model/window-size.js';
import { LinkDiagnostics } from './diagnostics.js';
import { type Discovery, Expander } from './expander.js';
import { PropertyTable } from './property-table.js';

export interface LinkSettings extends Discovery {
  upstream: boolean;
  mostBytes: number;
}

/** What the stages of linking share. */
export class LinkContext {
  readonly diagnostics: LinkDiagnostics;
  readonly expander: Expander;
  readonly table: PropertyTable;
  /** URIs that are supplied here: by a source, and once calculations are linked, by those too. */
  supplied: readonly string[];
  readonly rings = new RingPlan<WindowHolder>();
  private suggestionsLeft = 50;

  constructor(settings: LinkSettings, earlier?: LinkContext) {
    const { upstream, discovered, partlySearched, mostBytes } = settings;
    const discovery = upstream ? { discovered, partlySearched } : {};
    this.diagnostics = new LinkDiagnostics(earlier?.diagnostics);
    this.expander = new Expander(this.diagnostics, discovery, mostBytes, earlier?.expander);
    this.table = new PropertyTable(this.diagnostics, upstream, earlier?.table);
    this.supplied = earlier?.supplied ?? [];
  }

  /** A context that goes on from where this one left off, and leaves this one as it is. */
  *next(settings: LinkSettings): Steps<LinkContext> {
    const next = new LinkContext(settings, this);
    yield* next.rings.merge(this.rings);
    return next;
  }

  /** Searching thousands of Ids for each of thousands of mistakes would take minutes, so only the first get one. */
  suggest(id: string, ids: Iterable<string>): string | undefined {
    return this.suggestionsLeft-- > 0 ? suggest(id, ids) : undefined;
  }

  /** The properties of a `MetricProperties` list, which is at `place`. */
  *resolveList(
    uris: readonly string[] | undefined,
    wildcards: readonly Wildcard[] | undefined,
    place: Place,
    shortfalls: string[],
    limit?: number,
  ): Steps<Property[]> {
    const candidates = [this.supplied];
    const properties: Property[] = [];
    for (const [index, text] of (uris ?? []).entries()) {
      const at = { ...place, path: [...place.path, index] };
      const expansion = yield* this.expander.expand({ text, wildcards, place: at, candidates, limit });
      yield* visitInSteps(yield* this.table.resolve(expansion, shortfalls), (property) => properties.push(property));
      yield;
    }
    return properties;
  }

  /** Takes all of the windows out of the memory budget, or none, and says which. */
  *reserveWindows(needs: RingPlan<WindowHolder>, place: Place): Steps<boolean> {
    const total = yield* this.rings.bytesWith(needs);
    if (this.diagnostics.overLimit(place, 'bytes of window memory', total, LIMITS.windowBytes)) return false;
    yield* this.rings.merge(needs);
    return true;
  }
}
