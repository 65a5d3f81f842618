import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { ROOT } from './support/commands.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const prose = (file) => readFileSync(file, 'utf8').replace(/^```.*?^```/gms, '');
const anchorsOf = (file) =>
  [...prose(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

t.test('every link and source path in the manual leads somewhere', async (t) => {
  for (const page of PAGES) {
    const file = join(ROOT, page);
    const text = prose(file);
    const deadLinks = [...text.matchAll(/\]\((?!https?:)([^#)]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(file), path) : file;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    const deadPaths = [...text.matchAll(/`((?:agent|compiler|csr|fixtures|test)\/[a-z\d./-]+)`/g)].filter(
      ([, path]) => !existsSync(join(ROOT, path)),
    );
    t.same(
      [...deadLinks, ...deadPaths].map(([match]) => match),
      [],
      page,
    );
  }
});

t.test('the README lists every page', async (t) => {
  const readme = prose(join(ROOT, 'README.md'));
  t.same(
    PAGES.slice(1).filter((page) => !readme.includes(`(${page})`)),
    [],
  );
});
