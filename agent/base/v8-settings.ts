// V8's defaults suit a server with memory and cores to spare. These are set from inside, so that they hold however the
// agent is started. Only flags that V8 reads afresh each time will do: those of its parallel collector crash it.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** A small plan starts within this, and is spared a full collection. A large one cannot pile up much garbage by then. */
const SMALL_START_MS = 200;
const WARM_UP_MS = 2000;
const CHECK_MS = 5000;
/** The optimiser's code and threads take about 5 MiB for good, which less work than either of these does not repay. */
const BUSY_SAMPLES_PER_SECOND = 200;
const BUSY_SHARE_OF_CORE = 0.03;
/**
 * How far towards its limit the old generation grows before a collection begins. Left to itself, V8 would begin just
 * short of it, reach it, and do all the marking in one pause. Between two ticks, it is made to begin much sooner.
 */
const GARBAGE_PERCENT = { smallHeap: 60, largeHeap: 30, betweenTicks: 10, least: 1 };
/** Marking a heap of this size needs more of a start. */
const LARGE_HEAP_BYTES = 32 * 2 ** 20;
/** Short-lived arrays that fill the young generation. */
const FILLER = { arrays: 80, length: 2048 };
/** The latest is kept here, or the optimiser could leave them all out. */
const filling: unknown[] = [];

export interface Sampling {
  samplesPerSecond(): number;
  /** How long it is until neither a tick nor the sending of its reports is likely to be under way. */
  lullInMs(): number;
}

let sampling: Sampling = { samplesPerSecond: () => Infinity, lullInMs: () => 0 };

export function tuneFor(next: Sampling): void {
  sampling = next;
}

const collectAt = (percent: number) => setFlagsFromString(`--incremental-marking-hard-trigger=${percent}`);

const collectAsUsual = () =>
  collectAt(GARBAGE_PERCENT[getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES ? 'smallHeap' : 'largeHeap']);

/** Has V8 begin a collection if there is that much garbage. It does the work in small steps, and holds up no tick. */
export function beginCollection(percent = GARBAGE_PERCENT.least): void {
  collectAt(percent);
  // V8 looks at the setting once it has collected the young generation.
  for (let count = 0; count < FILLER.arrays; count++) filling[0] = new Array(FILLER.length);
  collectAsUsual();
}

/** Call it once Node's own modules are loaded: any flag makes V8 reject their precompiled code. */
export function tuneV8(): void {
  // The young generation stays at its first size, and collecting the old one gives memory back.
  setFlagsFromString('--semi-space-growth-factor=1');
  setTimeout(setFlagsFromString, SMALL_START_MS, '--optimize-for-size').unref();
  // Marking is done in short steps on this thread. V8's four others would leave it a fifth of a single core.
  setFlagsFromString('--no-concurrent-marking');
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
}

/** Fits the settings to the work that has been done since the last call, and clears up after it. */
function adapt(since?: { at: number; usage: NodeJS.CpuUsage }): void {
  const at = performance.now();
  const { user, system } = since ? process.cpuUsage(since.usage) : { user: 0, system: 0 };
  const shareOfCore = since ? (user + system) / 1000 / (at - since.at) : 0;
  const isBusy = sampling.samplesPerSecond() >= BUSY_SAMPLES_PER_SECOND || shareOfCore > BUSY_SHARE_OF_CORE;
  if (isBusy) setFlagsFromString('--turbofan');
  const lullInMs = sampling.lullInMs();
  if (lullInMs === 0) beginCollection(GARBAGE_PERCENT.betweenTicks);
  // Having waited for one lull, it comes in the same one of later ticks.
  setTimeout(adapt, lullInMs || CHECK_MS, lullInMs ? since : { at, usage: process.cpuUsage() }).unref();
}
