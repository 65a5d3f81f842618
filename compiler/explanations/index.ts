// What `explain`, SARIF and the docs say about each code. It is apart from the catalogue, which the agent carries too.
import { CATALOGUE, type Code } from '../../csr/model/diagnostics.js';
import { INPUT_EXPLANATIONS } from './input.js';
import { LINK_EXPLANATIONS } from './link.js';

/** One paragraph of Markdown each, whose first sentence stands alone. */
export const EXPLANATIONS: Record<Code, string> = {
  ...INPUT_EXPLANATIONS,
  ...LINK_EXPLANATIONS,
};

export const CODES = (Object.keys(CATALOGUE) as Code[]).sort();

export function synopsisOf(code: Code): string {
  return EXPLANATIONS[code].replace(/\. .*/, '.');
}
