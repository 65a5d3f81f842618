// The event loop's longest pause, as seen from inside the agent.
import { fileURLToPath } from 'node:url';
import { until } from '../support/scratch.js';

const PROBE = fileURLToPath(new URL('pause-probe.cjs', import.meta.url));

export const PROBED_ENV = { NODE_OPTIONS: `--require ${JSON.stringify(PROBE)}` };

/** Since the last call, for an agent that was started with `PROBED_ENV`. */
export async function longestPauseMs(agent) {
  const seen = agent.output().length;
  agent.child.kill('SIGUSR2');
  return Number(await until(() => /longest pause (\S+)\n/.exec(agent.output().slice(seen))?.[1]));
}
