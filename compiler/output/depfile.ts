/** Make and Ninja have no common spelling for these: `\%` is an escape to one, and two characters to the other. */
const UNSPELLABLE = /[^\w ./+,@!#:${}~\u0080-\uffff-]|^~/;

/** A file that never exists, so a target that depends on it is always out of date. */
const ALWAYS = 'csr-compile.always';

/** A path as both Make and Ninja read it. */
function escaped(path: string): string {
  return path.replace(/[ #:]/g, '\\$&').replaceAll('$', () => '$$');
}

/** A rule for the target, and an empty one for each dependency, so that deleting a file does not stop Make. */
export function formatDepfile(target: string, dependencies: readonly string[]): string {
  const names = [...new Set(dependencies.map((path) => (UNSPELLABLE.test(path) ? ALWAYS : escaped(path))))];
  const rule = [`${escaped(target)}:`, ...names].join(' \\\n  ');
  return `${rule}\n\n${names.map((name) => `${name}:\n`).join('')}`;
}
