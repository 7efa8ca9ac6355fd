import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readConfigFile } from '../../src/config/file.js';
import type { GatewayConfig } from '../../src/index.js';
import { blocksOf, examplesOf, readPage } from '../support/doc-examples.js';
import { EXAMPLE_SEED, exampleModels } from '../support/example.js';
import { startGateway, type TestGateway } from '../support/gateway.js';

const page = readPage('docs/library.md');
const blocksWith = (text: string) => blocksOf(page).flatMap((block) => (block.text.includes(text) ? block.text : []));

let folder: string;
let api: TestGateway;

async function load(text: string, name: string) {
  await writeFile(join(folder, `${name}.ts`), text);
  return (await readConfigFile(join(folder, `${name}.ts`))).value;
}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'modelgate-test-'));
  const configs = (await Promise.all(
    blocksWith('export default defineConfig').map((text, index) => load(text, `config${index}`)),
  )) as GatewayConfig[];
  const extend = (builder) => configs.forEach((config) => config.extend?.(builder));
  const config = Object.assign({}, ...configs, JSON.parse(blocksWith('"$custom"')[0]), { extend });
  api = await startGateway('pglite', { models: exampleModels('pglite'), config });
  await api.data(EXAMPLE_SEED);
});
afterAll(() => Promise.all([api?.close(), rm(folder, { recursive: true })]));

test('the role has what the page grants it, and no more', async () => {
  const student = api.as('student', { sub: '2' });
  expect(await student.value('{ me { teaching { teaser } mentoring { teaser } } }')).toEqual({
    teaching: [],
    mentoring: [{ teaser: 'SQL-101: First steps in SQL' }],
  });
  expect(await student.value('{ busiestCourses(least: 2, levels: [BEGINNER]) { code } }')).toEqual([
    { code: 'SQL-101' },
  ]);
  expect((await student.error('{ courses { minutes } }')).message).toContain('Cannot query field "minutes"');
});

test('the operations give the results shown', async () => {
  const examples = examplesOf(page);
  expect(examples).toHaveLength(4);
  for (const { query, shown } of examples) expect(await api.data(query), query).toEqual(shown);
  expect(await api.error('mutation { publish(code: "NONE") { id } }')).toEqual({
    code: 'CHECK_VIOLATION',
    message: 'NONE has no lessons.',
  });
});

test('the after hook writes a notice for each new place', async () => {
  expect(await api.value('{ notificationsCount(where: {text: {equals: "You have a place."}}) }')).toBe(4);
});

test('the bulk call updates one row and inserts the other', async () => {
  const text = `export default async (gateway) => { ${blocksWith('await gateway.bulk(')[0]} return { inserted, updated, failures }; };`;
  const call = (await load(text, 'bulk')) as (gateway) => Promise<unknown>;
  expect(await call(api.gateway)).toEqual({ inserted: 1, updated: 1, failures: [] });
});
