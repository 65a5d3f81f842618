import type { Clock } from './engine/clock.js';
import type { Log } from './log.js';
import type { AgentOptions } from './options.js';
import type { Documents } from './state/documents.js';

/** What every part of the agent is handed. */
export interface Host {
  options: AgentOptions;
  documents: Documents;
  clock: Clock;
  log: Log;
}
