/** Limits on input files. Those on what the definitions expand to are in csr/model/limits.ts. */
export const INPUT_LIMITS = {
  fileBytes: 64 * 1024 * 1024,
  /** Lists and objects inside one another. */
  nesting: 64,
  /** Values that YAML aliases may copy in one file, and that references may copy in one build. */
  copiedValues: 1_000_000,
  /** Characters of text that may be copied or computed in the same ways. */
  copiedText: 32_000_000,
  /** Characters in one reference or pipeline, and in the text that one step of it makes. */
  expressionLength: 2048,
  /** References followed, and lists and objects entered, on the way to one value. */
  referenceDepth: 200,
} as const;

/** A count as people read it: 1,000,000. Unlike toLocaleString, this loads no locale data. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}
