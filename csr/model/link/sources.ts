import type { Binding, SourceDefinition } from '../definitions.js';
import { fillWildcards, type WildcardValues } from '../wildcards.js';
import { placeOf } from './findings.js';
import type { Linker } from './linker.js';

const NOTHING_INVALID: readonly never[] = [];

/** Binds each property that a MetricSource names. */
export function linkSources(sources: readonly SourceDefinition[], linker: Linker): void {
  const { expander, table, findings } = linker;
  for (const source of sources) {
    const {
      Id,
      Name: _name,
      Description: _description,
      Wildcards,
      MetricProperty,
      Scale,
      Offset,
      Invalid,
      ...binding
    } = source;
    const place = placeOf('source', source, 'MetricProperty');
    const templated = Object.entries(binding).filter(
      (entry): entry is [string, string] => typeof entry[1] === 'string' && entry[1].includes('{'),
    );
    const companions = templated.map(([key, text]) => ({ text, place: placeOf('source', source, key) }));
    const { named } = expander.expand({ text: MetricProperty, wildcards: Wildcards, place, companions });
    if (!table.hasRoomFor(named, place)) continue;

    for (const each of named) {
      const taken = table.byUri.get(each.uri)?.origin;
      if (taken?.kind === 'local') {
        const related = placeOf('source', { Id: taken.sourceId }, 'MetricProperty');
        findings.add(place, { code: 'duplicate-source', args: { uri: each.uri, other: taken.sourceId } }, related);
        continue;
      }
      table.add(each, {
        kind: 'local',
        sourceId: Id,
        binding: fillBinding(binding, templated, each.labels),
        scale: Scale ?? 1,
        offset: Offset ?? 0,
        invalid: Invalid ?? NOTHING_INVALID,
      });
    }
  }
  linker.supplied = [...table.byUri.keys()];
}

function fillBinding(binding: Binding, templated: readonly [string, string][], values: WildcardValues): Binding {
  const filled: Binding & Record<string, unknown> = { ...binding };
  for (const [key, text] of templated) filled[key] = fillWildcards(text, values);
  return filled;
}
