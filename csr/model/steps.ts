// Long work is written as a generator that yields wherever it may pause. The loops themselves are in plain functions,
// since V8 compiles one that is called often, and not a generator that is resumed often.

export type Steps<Result = void> = Generator<void, Result>;

/** Few enough for a millisecond or two, even in code that has not been compiled yet. */
const ITEMS_PER_STEP = 256;

/** Has `run` go through the indexes a few at a time, until it returns true. Says whether it did. */
function* inRuns(length: number, run: (from: number, to: number) => unknown): Steps<boolean> {
  for (let from = 0; from < length; from += ITEMS_PER_STEP) {
    if (from > 0) yield;
    if (run(from, Math.min(length, from + ITEMS_PER_STEP))) return true;
  }
  return false;
}

export function someInSteps<Item>(
  items: readonly Item[],
  test: (item: Item, index: number) => boolean,
): Steps<boolean> {
  return inRuns(items.length, (from, to) => {
    for (let index = from; index < to; index++) if (test(items[index] as Item, index)) return true;
    return false;
  });
}

export function* visitInSteps<Item>(items: readonly Item[], visit: (item: Item, index: number) => void): Steps {
  yield* inRuns(items.length, (from, to) => {
    for (let index = from; index < to; index++) visit(items[index] as Item, index);
  });
}

/** Goes through the entries that the map has at the first step. */
export function* visitEntriesInSteps<Key, Value>(
  map: ReadonlyMap<Key, Value>,
  visit: (key: Key, value: Value) => void,
): Steps {
  const keys = [...map.keys()];
  yield* visitInSteps([...map.values()], (value, index) => visit(keys[index] as Key, value));
}

export function* mapInSteps<Item, Result>(
  items: readonly Item[],
  map: (item: Item, index: number) => Result,
): Steps<Result[]> {
  const results = new Array<Result>(items.length);
  yield* inRuns(items.length, (from, to) => {
    for (let index = from; index < to; index++) results[index] = map(items[index] as Item, index);
  });
  return results;
}

export function* filterInSteps<Item>(items: readonly Item[], keep: (item: Item) => boolean): Steps<Item[]> {
  const kept: Item[] = [];
  yield* inRuns(items.length, (from, to) => void kept.push(...items.slice(from, to).filter(keep)));
  return kept;
}

export function* sumInSteps<Item>(items: readonly Item[], measure: (item: Item) => number): Steps<number> {
  let sum = 0;
  yield* inRuns(items.length, (from, to) => {
    for (let index = from; index < to; index++) sum += measure(items[index] as Item);
  });
  return sum;
}

export function withoutPause<Result>(steps: Steps<Result>): Result {
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}
