// Starts what is measured on a core of its own, and reads its cost from /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startAgent, userEnv } from '../support/commands.js';

export const DRIVER_CORE = '0';
export const PINNED = ['taskset', '--cpu-list', String(cpus().length - 1)];

/** Node reads this bundle of certificates at each start, which would pad every baseline. */
export const BENCH_ENV = { NODE_EXTRA_CA_CERTS: undefined };

export const baselineFile = (name) => fileURLToPath(new URL(`baselines/${name}.cjs`, import.meta.url));

/** As the command `csr-agent` unless `byNode`, which is `node csr-agent.cjs`. */
export function startPinnedAgent(bench, { byNode, ...options }) {
  const env = { ...BENCH_ENV, PATH: `${dirname(process.execPath)}:${process.env.PATH}`, ...options.env };
  return startAgent(bench, { ...options, env, launcher: byNode ? [...PINNED, process.execPath] : PINNED });
}

export const startPinned = (bench, args, env) => startPinnedCommand(bench, [process.execPath, ...args], env);

/** Starts a command, and waits for its first output, which is returned as `line`. */
export async function startPinnedCommand(bench, command, env) {
  const child = spawn(PINNED[0], [...PINNED.slice(1), ...command], {
    env: userEnv({ ...BENCH_ENV, ...env }),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  const stop = async () => {
    child.kill('SIGKILL');
    await closed;
  };
  bench.teardown(stop);
  const ended = closed.then(([status]) => Promise.reject(new Error(`${command.join(' ')} exited with ${status}`)));
  const [output] = await Promise.race([once(child.stdout, 'data'), ended]);
  return { child, stop, line: String(output).trim() };
}

const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`);
const total = (list, measure) => list.reduce((sum, each) => sum + measure(each), 0);
const statusField = (folder, name) =>
  Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(readFileSync(`${folder}/status`, 'utf8'))[1]);

/** The process and its descendants, so that a helper process is paid for too. */
function family(pid) {
  const children = threadsOf(pid).flatMap((thread) => readFileSync(`${thread}/children`, 'utf8').match(/\d+/g) ?? []);
  return [pid, ...children.flatMap(family)];
}

export const cpuMs = (pid) =>
  total(
    family(pid).flatMap(threadsOf),
    (thread) => Number.parseInt(readFileSync(`${thread}/schedstat`, 'utf8'), 10) / 1e6,
  );

export function memoryMiB(pid) {
  const mebibytes = (name) => total(family(pid), (each) => statusField(`/proc/${each}`, name)) / 1024;
  return { rss: mebibytes('VmRSS'), anonymous: mebibytes('RssAnon') };
}

export const mainThreadWakes = (pid) => statusField(`/proc/${pid}/task/${pid}`, 'voluntary_ctxt_switches');

/** Time for the optimising compiler to settle, and for a 60 s window to fill if the run is that long. */
export const warmUp = (bench) => sleep(Math.max(10, Math.min(60, bench.seconds)) * 1000);

/** Each process's CPU in milliseconds a second, over the same stretch of time. */
export async function cpuRates(bench, pids) {
  const before = pids.map(cpuMs);
  const startedAt = performance.now();
  await sleep(bench.seconds * 1000);
  const seconds = (performance.now() - startedAt) / 1000;
  return pids.map((pid, index) => (cpuMs(pid) - before[index]) / seconds);
}

export const percentile = (numbers, share) => numbers.toSorted((a, b) => a - b)[Math.ceil(numbers.length * share) - 1];
export const median = (numbers) => percentile(numbers, 0.5);
