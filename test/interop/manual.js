import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/commands.js';

/** The first example in a page of docs/ that is in this language and holds this text, so that the page is what is tested. */
export function example(page, language, text = '') {
  const blocks = [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  const found = blocks.find(([, tag, body]) => tag === language && body.includes(text));
  if (!found) throw new Error(`docs/${page} has no ${language} example with '${text}'`);
  return found[2];
}
