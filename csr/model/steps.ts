// Long work is written as a generator that yields wherever it may pause.

export type Steps<Result = void> = Generator<void, Result>;

/** Few enough for a millisecond or two, even in code that has not been compiled yet. */
const ITEMS_PER_STEP = 256;

/** Stops at the first item for which `test` holds, and says whether there was one. */
export function* someInSteps<Item>(
  items: Iterable<Item>,
  test: (item: Item, index: number) => unknown,
): Steps<boolean> {
  const iterator = items[Symbol.iterator]();
  let index = 0;
  // A plain function, since V8 compiles one that is called often, and not a generator that is resumed often.
  const step = (): boolean | undefined => {
    for (const end = index + ITEMS_PER_STEP; index < end; index++) {
      const next = iterator.next();
      if (next.done) return false;
      if (test(next.value, index)) return true;
    }
    return undefined;
  };
  for (;;) {
    const found = step();
    if (found !== undefined) return found;
    yield;
  }
}

export function* visitInSteps<Item>(items: Iterable<Item>, visit: (item: Item, index: number) => void): Steps {
  yield* someInSteps(items, (item, index) => void visit(item, index));
}

export function* mapInSteps<Item, Result>(
  items: readonly Item[],
  map: (item: Item, index: number) => Result,
): Steps<Result[]> {
  const results = new Array<Result>(items.length);
  yield* someInSteps(items, (item, index) => {
    results[index] = map(item, index);
  });
  return results;
}

export function* filterInSteps<Item>(items: Iterable<Item>, keep: (item: Item) => unknown): Steps<Item[]> {
  const kept: Item[] = [];
  yield* someInSteps(items, (item) => {
    if (keep(item)) kept.push(item);
  });
  return kept;
}

export function* sumInSteps<Item>(items: Iterable<Item>, measure: (item: Item) => number): Steps<number> {
  let sum = 0;
  yield* someInSteps(items, (item) => {
    sum += measure(item);
  });
  return sum;
}

export function withoutPause<Result>(steps: Steps<Result>): Result {
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}
