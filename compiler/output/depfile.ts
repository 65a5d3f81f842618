/** A path as both Make and Ninja read it. */
function escaped(path: string): string {
  return path.replace(/[ #:]/g, '\\$&').replaceAll('$', () => '$$');
}

/** A rule for the target, and an empty one for each dependency, so that deleting a file does not stop Make. */
export function formatDepfile(target: string, dependencies: readonly string[]): string {
  const names = dependencies.map(escaped);
  const rule = [`${escaped(target)}:`, ...names].join(' \\\n  ');
  return `${rule}\n\n${names.map((name) => `${name}:\n`).join('')}`;
}
