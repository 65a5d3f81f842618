import type { Clock } from './clock.js';

/** A clock that moves only when told to, so that a day's schedule runs in moments. */
export class VirtualClock implements Clock {
  private now = 0;
  private readonly timers = new Set<{ dueAt: number; callback: () => void }>();

  constructor(private wallOffset = Date.UTC(2026, 0, 1)) {}

  monotonic(): number {
    return this.now;
  }

  wall(): number {
    return this.now + this.wallOffset;
  }

  after(delayMs: number, callback: () => void): () => void {
    const timer = { dueAt: this.now + Math.max(0, delayMs), callback };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  get pendingTimers(): number {
    return this.timers.size;
  }

  /** Moves forward, running each timer at its own time. */
  advance(ms: number): void {
    const end = this.now + ms;
    for (;;) {
      let next: { dueAt: number; callback: () => void } | undefined;
      for (const timer of this.timers) if (timer.dueAt <= end && (!next || timer.dueAt < next.dueAt)) next = timer;
      if (!next) break;
      this.timers.delete(next);
      this.now = Math.max(this.now, next.dueAt);
      next.callback();
    }
    this.now = end;
  }

  /** Moves forward with no timer running meanwhile, as when the process is starved. */
  stall(ms: number): void {
    this.now += ms;
    this.advance(0);
  }

  stepWall(ms: number): void {
    this.wallOffset += ms;
  }
}
