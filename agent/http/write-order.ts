/** Lets writes overlap, except that a conditional one runs alone: what it checked still holds when it acts. */
export class WriteOrder {
  private readonly unfinished = new Set<Promise<unknown>>();
  private lastAlone: Promise<unknown> = Promise.resolve();

  run<T>(alone: boolean, write: () => Promise<T>): Promise<T> {
    const result = (alone ? this.settled() : this.lastAlone).then(write);
    const forget = () => void this.unfinished.delete(finished);
    const finished: Promise<void> = result.then(forget, forget);
    this.unfinished.add(finished);
    if (alone) this.lastAlone = finished;
    return result;
  }

  /** Resolves when the writes begun so far are over. */
  settled(): Promise<unknown> {
    return Promise.all(this.unfinished);
  }
}
