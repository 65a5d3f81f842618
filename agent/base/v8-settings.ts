// V8's defaults suit a server with memory and cores to spare. These are set from inside, so that they hold however the
// agent is started. Only flags that V8 reads afresh each time will do: those of its parallel collector crash it.
import { readdirSync, readlinkSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';
import { setFlagsFromString } from 'node:v8';

/** A small plan starts within this, and is spared a full collection. A large one cannot pile up much garbage by then. */
const SMALL_START_MS = 200;
const WARM_UP_MS = 2000;
const CHECK_MS = 5000;
/** The optimiser's code and threads take about 5 MiB for good, which less work than either of these does not repay. */
const BUSY_SAMPLES_PER_SECOND = 200;
const BUSY_SHARE_OF_CORE = 0.03;
/**
 * How far towards its limit the old generation grows before a collection begins. Left to itself, V8 would begin just
 * short of it, reach it, and do all the marking in one pause. An agent with CPU to spare begins sooner still.
 */
const BUSY_GARBAGE_PERCENT = 50;
const QUIET_GARBAGE_PERCENT = 20;
/** V8 looks at that setting when it needs more room, which an agent that is making garbage does within this. */
const BEGINNING_MS = 50;
/** Four threads that are this much nicer weigh less than half of the main one. */
const HELPER_NICENESS = 10;

let samplesPerSecond = Infinity;
let garbagePercent = BUSY_GARBAGE_PERCENT;

const collectAt = (percent: number) => setFlagsFromString(`--incremental-marking-hard-trigger=${percent}`);

/** Has V8 begin a collection soon. It does the work in small steps, and so holds up no tick. */
export function beginCollection(): void {
  collectAt(1);
  setTimeout(() => collectAt(garbagePercent), BEGINNING_MS).unref();
}

/** Tells the tuning how much the plan samples. Until it is called, that is taken to be much. */
export function expectSamples(perSecond: number): void {
  samplesPerSecond = perSecond;
}

/** Call it once Node's own modules are loaded: any flag makes V8 reject their precompiled code. */
export function tuneV8(): void {
  // The young generation stays at its first size, and collecting the old one gives memory back.
  setFlagsFromString('--semi-space-growth-factor=1');
  setTimeout(setFlagsFromString, SMALL_START_MS, '--optimize-for-size').unref();
  // Most code runs only at the start. It is dropped at the first collections, and compiled again if it is needed.
  setFlagsFromString('--flush-baseline-code');
  setFlagsFromString('--bytecode-old-age=1');
  // Each compiler thread keeps the memory of its largest job, so jobs are kept small and few.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=300');
  setFlagsFromString('--no-turbo-loop-peeling');
  setFlagsFromString('--no-use-osr');
  // Start-up's loops run once. Optimising them would take the one core away from the start itself.
  setFlagsFromString('--no-turbofan');
  setTimeout(adapt, WARM_UP_MS).unref();
  lowerHelpers();
}

/**
 * V8 has four threads to collect and compile beside the main one, which on a single core is then left a fifth of it.
 * They are the only others so far, and Linux keeps a priority for each thread.
 */
function lowerHelpers(): void {
  try {
    const niceness = Math.min(getPriority() + HELPER_NICENESS, constants.priority.PRIORITY_LOW);
    // In another PID namespace's /proc, the numbers would be those of other processes here.
    if (readlinkSync('/proc/self') !== String(process.pid)) return;
    for (const thread of readdirSync('/proc/self/task').map(Number)) {
      if (thread !== process.pid) setPriority(thread, niceness);
    }
  } catch {
    // Another system, or a sandbox that forbids it. The agent only pauses for longer.
  }
}

/** Fits the settings to the work that has been done since the last call. */
function adapt(since?: NodeJS.CpuUsage): void {
  const { user, system } = since ? process.cpuUsage(since) : { user: 0, system: 0 };
  const shareOfCore = (user + system) / 1000 / CHECK_MS;
  if (samplesPerSecond >= BUSY_SAMPLES_PER_SECOND || shareOfCore > BUSY_SHARE_OF_CORE) setFlagsFromString('--turbofan');
  garbagePercent = since && shareOfCore <= BUSY_SHARE_OF_CORE ? QUIET_GARBAGE_PERCENT : BUSY_GARBAGE_PERCENT;
  collectAt(garbagePercent);
  setTimeout(adapt, CHECK_MS, process.cpuUsage()).unref();
}
