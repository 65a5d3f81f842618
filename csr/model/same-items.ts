export const sameItems = <T>(a: readonly T[] | undefined, b: readonly T[] | undefined): boolean =>
  a === b || (a !== undefined && a.length === b?.length && a.every((item, index) => item === b[index]));
