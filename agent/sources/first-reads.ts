// The first readings of thousands of properties would hold up other ticks and answers, so they are given in parts.

/** Each part costs the engine a pass over the whole batch, so a very large batch has larger ones. */
const MOST_PARTS = 64;

/** A range of places in a batch. */
export interface Positions {
  from: number;
  to: number;
}

export class FirstReads {
  /** The position from which properties still wait for their first reading. */
  private firstUnread = 0;
  private readonly partSize: number;

  /** `askAgain` is to have the batch read once more, between ticks. */
  constructor(
    private readonly size: number,
    leastPartSize: number,
    private readonly askAgain: () => void,
  ) {
    this.partSize = Math.max(leastPartSize, Math.ceil(size / MOST_PARTS));
  }

  /** What to read now. The rest is to be given as pending. A tick that is `whole` reads all, and ends the parts. */
  next(whole: boolean): Positions {
    const from = this.firstUnread;
    const isWhole = whole || from >= this.size;
    this.firstUnread = isWhole ? this.size : Math.min(this.size, from + this.partSize);
    if (this.firstUnread < this.size) this.askAgain();
    return { from: isWhole ? 0 : from, to: this.firstUnread };
  }
}
