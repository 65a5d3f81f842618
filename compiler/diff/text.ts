import { printable } from '../diagnostics/text.js';
import { counted } from '../output/summary.js';
import type { Change, Difference, Edit, Reset } from './changes.js';

const MARKS = { added: '+', removed: '-', changed: '~', reset: '!' };
const MOST_LISTED = 10;
const LONGEST_VALUE = 200;

function valueText(value: unknown): string {
  const text = value === undefined ? 'unset' : JSON.stringify(value);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}...` : text;
}

function listed(lines: string[]): string[] {
  return lines.length > MOST_LISTED + 1
    ? [...lines.slice(0, MOST_LISTED), `and ${lines.length - MOST_LISTED} more`]
    : lines;
}

/** Of a list, only the entries that come and go. */
function editLines({ property, from, to }: Edit): string[] {
  const only = (list: unknown[], other: unknown[]) => {
    const shared = new Set(other.map((entry) => JSON.stringify(entry)));
    return list.filter((entry) => !shared.has(JSON.stringify(entry))).map(valueText);
  };
  if (!Array.isArray(from) || !Array.isArray(to)) return [`${property}: ${valueText(from)} -> ${valueText(to)}`];
  const lines = [
    ...only(from, to).map((entry) => `${property}: - ${entry}`),
    ...only(to, from).map((entry) => `${property}: + ${entry}`),
  ];
  return lines.length > 0 ? listed(lines) : [`${property}: the same entries, in another order or number`];
}

function resetText(reset: Reset): string {
  switch (reset.state) {
    case 'schedule':
      return "its schedule's phase";
    case 'reports':
      return 'its stored reports';
    case 'counts':
      return 'its counts towards MaxOccurrences, Lifetime or a full report';
    case 'windows':
      return `its windows on ${counted(reset.count, 'property', 'properties')}`;
    case 'last-values':
      return `the last value seen of ${counted(reset.count, 'property', 'properties')}`;
    case 'conditions':
      return `the state and dwell of ${reset.names.join(', ')}`;
  }
}

function changeLines({ change, class: className, id, edits, resets }: Change): string[] {
  const details = [...edits.flatMap(editLines), ...resets.map((reset) => `resets ${resetText(reset)}`)];
  return [`${MARKS[change]} ${className} ${id}`.trimEnd(), ...details.map((line) => `    ${line}`)];
}

export function formatDifference({ definitions, properties }: Difference): string {
  const lines = definitions.flatMap(changeLines);
  const groups = [
    ['+', 'added', properties.added],
    ['-', 'removed', properties.removed],
    ['!', 'sampled afresh, with empty windows', properties.restarted],
  ] as const;
  for (const [mark, what, uris] of groups) {
    if (uris.length === 0) continue;
    lines.push(
      `${mark} ${counted(uris.length, 'property', 'properties')} ${what}`,
      ...listed(uris).map((uri) => `    ${uri}`),
    );
  }
  if (lines.length === 0) return 'no difference: a reload would change nothing\n';
  const count = (kind: Change['change']) => definitions.filter(({ change }) => change === kind).length;
  const reset = definitions.filter(({ resets }) => resets.length > 0).length;
  lines.push(
    `definitions: ${count('added')} added, ${count('removed')} removed, ${count('changed')} changed, ${reset} reset`,
  );
  return `${lines.map(printable).join('\n')}\n`;
}
