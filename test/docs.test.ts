import { existsSync, readdirSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { blocksOf, examplesOf, readPage } from './support/doc-examples.js';
import { EXAMPLE_CONFIG, EXAMPLE_SEED, exampleModels } from './support/example.js';
import { useGateway } from './support/gateway.js';

const squeeze = (text: string) => text.trim().replace(/\s+/g, ' ');
const configIn = (path: string) =>
  JSON.parse(blocksOf(readPage(path)).find(({ language }) => language === 'jsonc')!.text);

describe.each(['README.md', 'docs/api.md', 'docs/bulk-writes.md', 'docs/relationships.md'])('%s', (path) => {
  const api = useGateway('pglite', {
    models: exampleModels('pglite'),
    config: { ...EXAMPLE_CONFIG, ...configIn('docs/access.md') },
  });
  beforeAll(() => api.data(EXAMPLE_SEED));

  it('shows the results that its examples give', async () => {
    const examples = examplesOf(readPage(path));
    expect(examples.length).toBeGreaterThan(0);
    for (const { query, shown } of examples) {
      const result = await api.send(query);
      if (result.errors) expect(result, query).toMatchObject(shown as object);
      else expect(result.data, query).toEqual(shown);
    }
  });

  if (path !== 'README.md') return;
  it("runs under the access page's rules", async () => {
    expect(await api.as('anonymous').value('{ courses { code } }')).toEqual([{ code: 'SQL-101' }, { code: 'SQL-301' }]);
    const teacher = api.as('teacher', { sub: '2' });
    expect(
      await teacher.value('mutation { createCourse(data: {code: "NEW", title: "New"}) { teacher { handle } } }'),
    ).toEqual({ teacher: { handle: 'birch' } });
    expect(await teacher.error('mutation { deleteCourse(where: {code: "SQL-101"}) { id } }')).toMatchObject({
      code: 'FORBIDDEN',
    });
  });
});

describe('the docs', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(new URL('../docs', import.meta.url))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];

  it('quote the example schema and config as they are', () => {
    const schema = new Set(readPage('prisma/schema.prisma').split('\n').map(squeeze));
    const quoted = blocksOf(readPage('docs/relationships.md')).flatMap(({ language, text }) =>
      language === 'prisma' ? text.split('\n') : [],
    );
    expect(quoted.length).toBeGreaterThan(50);
    expect(quoted.map(squeeze).filter((line) => !schema.has(line))).toEqual([]);
    expect(configIn('docs/relationships.md')).toEqual(EXAMPLE_CONFIG);
  });

  it('link only to files and headings that exist, and are all listed in the README', () => {
    const anchor = (heading: string) =>
      heading
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-');
    for (const page of pages) {
      for (const [link, file, hash] of readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)) {
        const target = file
          ? new URL(file, new URL(`../${page}`, import.meta.url))
          : new URL(`../${page}`, import.meta.url);
        expect(existsSync(target), `${page}: ${link}`).toBe(true);
        if (!hash) continue;
        const text = readPage(target.href.slice(new URL('..', import.meta.url).href.length));
        expect(
          [...text.matchAll(/^#+ (.*)$/gm)].map(([, heading]) => anchor(heading)),
          `${page}: ${link}`,
        ).toContain(hash);
      }
    }
    expect(pages.slice(1).filter((page) => !readPage('README.md').includes(`(${page})`))).toEqual([]);
  });
});
