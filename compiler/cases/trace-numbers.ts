// Numbers as spreadsheets print them: 1,5 and 1.5, 12 000 and 12,000.
export type DecimalMark = '.' | ',';

const GROUP_SPACE = /[ '\u2019\u00a0\u202f\u2009]/g;
const NUMBER = {
  '.': /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[, ]\d{3})+|(?=\.\d))(?:\.\d*)?(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[. ]\d{3})+|(?=,\d))(?:,\d*)?(?:e[+-]?\d+)?$/i,
};

/** The number in plain spelling, as text so that a long integer keeps its digits. Undefined if it is not one. */
export function plainNumber(cell: string, mark: DecimalMark): string | undefined {
  const text = cell
    .normalize('NFKC')
    .replace(GROUP_SPACE, ' ')
    .replace(/^[\u2212\u2013]/, '-');
  if (!NUMBER[mark].test(text)) return undefined;
  return mark === '.' ? text.replace(/[, ]/g, '') : text.replace(/[. ]/g, '').replace(',', '.');
}

/** The mark that a cell proves, by being a number with only that one. */
export function provenMark(cell: string): DecimalMark | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [plainNumber(cell, '.'), plainNumber(cell, ',')];
  return point && !comma ? '.' : comma && !point ? ',' : undefined;
}

/** `1,234` and `1.234` are each one number in some countries, and a thousand times it in others. */
export const isAmbiguous = (cell: string) => /[.,]/.test(cell) && !!plainNumber(cell, '.') && !!plainNumber(cell, ',');
