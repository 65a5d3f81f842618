// Lets a slow source serve an engine that never waits. Each reading is fetched shortly before its tick, for that tick
// alone; if it has not arrived by then, it is missing.
import { errorText } from '../../csr/error-text.js';
import type { Property } from '../../csr/model/layout.js';
import type { Clock } from '../engine/clock.js';
import { type Batch, type BatchReader, type Binder, Missing, PENDING, type Reading } from '../engine/readings.js';
import { Announcer } from './announcer.js';

export interface Fetcher<Answer> {
  /** Properties with the same key share a fetch, and no key has two fetches under way. */
  keyOf(property: Property): string;
  fetch(property: Property): Promise<Answer | Missing>;
  pick(answer: Answer, property: Property): Reading;
}

export const LATE = new Missing('no answer in time');

const LONGEST_MARGIN_MS = 1000;
/** A first fetch may have to start a process or log in, so it has at least this long. */
const FIRST_FETCH_MS = 3000;
const LATENCY_DECAY = 0.9;
const SAME_TICK_MS = 1;

/** The ticks of one batch. */
interface Schedule {
  intervalMs: number;
  wants: Want[];
  /** NaN until the engine has said. */
  dueAt: number;
  /** The fetches for `dueAt` have been started. */
  open: boolean;
  /** The slowest recent answer, waiting for its turn included. */
  latencyMs: number;
  cancel?: () => void;
}

/** What one fetch gets. */
interface Target {
  wants: Want[];
  /** Set while a fetch is under way. */
  startedAt: number | undefined;
  /** The last answer, if that was a failure. It explains lateness better than LATE does. */
  failure: Missing | undefined;
}

interface Want {
  property: Property;
  schedule: Schedule;
  target: Target;
  /** The tick that `reading` is, or is being, fetched for. */
  fetchedFor: number;
  reading: Reading | undefined;
  /** The first reading, until it has been handed over. */
  first: Reading | undefined;
  firstBy: number;
}

const readsAlike = (a: Property, b: Property) =>
  a.type === b.type && JSON.stringify(a.origin) === JSON.stringify(b.origin);
export const firstFetchMs = (intervalMs: number) => Math.max(FIRST_FETCH_MS, intervalMs);
/** How long before its tick even the quickest fetch starts. */
export const marginMs = (intervalMs: number) => Math.min(intervalMs / 4, LONGEST_MARGIN_MS);

/** Whether a batch with a shorter interval has a tick at the same time, and so will fetch for both. */
function isCoveredBy(faster: Schedule, schedule: Schedule): boolean {
  if (faster.intervalMs >= schedule.intervalMs) return false;
  const ticks = Math.round((schedule.dueAt - faster.dueAt) / faster.intervalMs);
  return ticks >= 0 && Math.abs(faster.dueAt + ticks * faster.intervalMs - schedule.dueAt) < SAME_TICK_MS;
}

export class FetchAhead<Answer> implements Binder {
  private schedules: Schedule[] = [];
  private readonly targets = new Map<string, Target>();
  private readonly announcer: Announcer;

  constructor(
    private readonly clock: Clock,
    private readonly fetcher: Fetcher<Answer>,
  ) {
    this.announcer = new Announcer(clock);
  }

  bind(batches: readonly Batch[], onFirstReading: () => void): BatchReader[] {
    this.announcer.listener = onFirstReading;
    const retired = this.schedules;
    for (const schedule of retired) schedule.cancel?.();
    for (const target of this.targets.values()) target.wants = [];
    this.schedules = batches.map((batch) => {
      const at = retired.findIndex(({ intervalMs }) => intervalMs === batch.intervalMs);
      return this.scheduleOf(batch, at < 0 ? undefined : retired.splice(at, 1)[0]);
    });
    for (const [key, target] of this.targets) {
      // One that hangs is remembered, or binding it again would tie up a second thread or socket.
      if (target.wants.length === 0 && target.startedAt === undefined) this.targets.delete(key);
      if (target.wants.some(({ first }) => first === PENDING)) this.start(target);
    }
    for (const schedule of this.schedules) this.arm(schedule);
    return this.schedules.map((schedule) => ({ read: (...args) => this.read(schedule, ...args) }));
  }

  stop(): void {
    this.bind([], () => {});
    this.announcer.stop();
  }

  private scheduleOf({ intervalMs, properties }: Batch, earlier: Schedule | undefined): Schedule {
    const schedule = earlier ?? { intervalMs, wants: [], dueAt: Number.NaN, open: false, latencyMs: 0 };
    const known = new Map(schedule.wants.map((want) => [want.property.uri, want]));
    const firstBy = this.clock.monotonic() + firstFetchMs(schedule.intervalMs);
    schedule.wants = properties.map((property) => {
      const key = this.fetcher.keyOf(property);
      const target = this.targets.get(key) ?? { wants: [], startedAt: undefined, failure: undefined };
      this.targets.set(key, target);
      let want = known.get(property.uri);
      if (want && readsAlike(want.property, property)) want.property = property;
      else want = { property, schedule, target, fetchedFor: Number.NaN, reading: undefined, first: PENDING, firstBy };
      target.wants.push(want);
      return want;
    });
    return schedule;
  }

  private read(schedule: Schedule, into: Reading[], nextTickAt: number, betweenTicks: boolean): void {
    const now = this.clock.monotonic();
    // After a stall, what was fetched belongs to a tick that was skipped.
    const tick = now - schedule.dueAt < schedule.intervalMs ? schedule.dueAt : Number.NaN;
    schedule.wants.forEach((want, position) => {
      const fetched = want.fetchedFor === tick ? want.reading : undefined;
      const first = now < want.firstBy ? want.first : undefined;
      const reading = fetched ?? first ?? (betweenTicks ? PENDING : (want.target.failure ?? LATE));
      if (reading !== PENDING) want.first = undefined;
      into[position] = reading;
    });
    if (nextTickAt === schedule.dueAt) return;
    schedule.dueAt = nextTickAt;
    schedule.latencyMs *= LATENCY_DECAY;
    this.arm(schedule);
  }

  private arm(schedule: Schedule): void {
    const { intervalMs, latencyMs, dueAt } = schedule;
    schedule.cancel?.();
    schedule.open = false;
    if (Number.isNaN(dueAt)) return;
    const leadMs = Math.min(intervalMs, marginMs(intervalMs) + 2 * latencyMs);
    schedule.cancel = this.clock.after(dueAt - leadMs - this.clock.monotonic(), () => {
      schedule.open = true;
      for (const want of schedule.wants) this.request(want);
    });
  }

  private request({ schedule, target, fetchedFor }: Want): void {
    const { dueAt, intervalMs, open } = schedule;
    if (!open || fetchedFor === dueAt || target.wants.some((other) => isCoveredBy(other.schedule, schedule))) return;
    // A fetch from before the previous tick would bring an old value.
    if (target.startedAt !== undefined && target.startedAt < dueAt - intervalMs - SAME_TICK_MS) return;
    for (const want of target.wants) {
      if (!(Math.abs(want.schedule.dueAt - dueAt) < SAME_TICK_MS) || want.fetchedFor === want.schedule.dueAt) continue;
      want.fetchedFor = want.schedule.dueAt;
      want.reading = undefined;
    }
    this.start(target);
  }

  private start(target: Target): void {
    const [want] = target.wants;
    if (!want || target.startedAt !== undefined) return;
    const startedAt = this.clock.monotonic();
    target.startedAt = startedAt;
    const receive = (answer: Answer | Missing) => this.receive(target, answer, this.clock.monotonic() - startedAt);
    this.fetcher.fetch(want.property).then(receive, (error) => receive(new Missing(errorText(error))));
  }

  private receive(target: Target, answer: Answer | Missing, tookMs: number): void {
    target.startedAt = undefined;
    target.failure = answer instanceof Missing ? answer : undefined;
    for (const want of target.wants) {
      const { schedule } = want;
      const reading = answer instanceof Missing ? answer : this.fetcher.pick(answer, want.property);
      want.reading ??= reading;
      if (want.first === PENDING && tookMs <= firstFetchMs(schedule.intervalMs)) {
        want.first = reading;
        this.announcer.announce();
      }
      // No lead would help an answer that takes longer than the interval, so it must not age the others.
      if (!target.failure && tookMs > schedule.latencyMs && tookMs < schedule.intervalMs) {
        schedule.latencyMs = tookMs;
        if (!schedule.open) this.arm(schedule);
      }
    }
    for (const want of target.wants) this.request(want);
  }
}
