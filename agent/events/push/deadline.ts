import type { Clock } from '../../engine/clock.js';

/** A timer that is cheap to put off, which each push of a burst does twice. */
export class Deadline {
  private due: { at: number; callback(): void } | undefined;
  private timer: { at: number; cancel(): void } | undefined;

  constructor(private readonly clock: Clock) {}

  /** Replaces whatever was due. */
  set(delayMs: number, callback: () => void): void {
    const at = this.clock.monotonic() + delayMs;
    this.due = { at, callback };
    if (!this.timer || at < this.timer.at) this.arm(at);
  }

  clear(): void {
    this.timer?.cancel();
    this.due = this.timer = undefined;
  }

  private arm(at: number): void {
    this.timer?.cancel();
    this.timer = { at, cancel: this.clock.after(at - this.clock.monotonic(), () => this.expire(at)) };
  }

  private expire(at: number): void {
    const { due } = this;
    this.timer = undefined;
    if (due && due.at > at) this.arm(due.at);
    else due?.callback();
  }
}
