// Faults in the input of `csr-compile test`.
import { entry } from './entry.js';

const detailed = entry<{ detail: string; fix?: string | undefined }>({
  severity: 'error',
  message: ({ detail }) => detail,
  help: ({ fix }) => fix,
});

export const CASES = { 'bad-case': detailed, 'bad-trace': detailed };
