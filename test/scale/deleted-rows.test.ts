import { describe, expect, test } from 'vitest';
import { ENGINES, providerFor } from '../support/databases.js';
import { MODELS, randomRows, randomWhere, store } from '../support/library-world.js';
import { seeded } from '../support/random.js';
import { type Instance, useInstance } from './support.js';

/** For each filter, the ids that a query finds must be those of the events, while the rows live and once they are deleted. */
async function compare(api: Instance, model: string, filters: unknown[]): Promise<number[][]> {
  const name = model.toLowerCase();
  const expected: number[][] = [];
  const streams = [];
  for (const where of filters) {
    const { data, errors } = await api.send(`query ($where: ${model}Where) { rows: ${name}s(where: $where) { id } }`, {
      variables: { where },
    });
    expect(errors, JSON.stringify(where)).toBeUndefined();
    expected.push(data.rows.map(({ id }) => id));
    // Row 0 matches every filter, and marks the end of the events.
    const variables = { where: { OR: [where, { id: { equals: 0 } }] } };
    streams.push(
      await api.subscribe(`subscription ($where: ${model}Where) { ${name}Changed(where: $where) { key } }`, {
        variables,
      }),
    );
  }
  const touch = `updateMany${model}s(where: {id: {gt: 0}}, data: {}, increment: {id: 0}) { count }`;
  const mark = `upsert${model}(where: {id: 0}, create: {id: 0, serial: 0}, update: {serial: 0}) { id }`;
  for (const write of [touch, `deleteMany${model}s(where: {id: {gt: 0}}) { count }`]) {
    await api.write(`${write} ${mark}`);
    for (const [index, stream] of streams.entries()) {
      const ids: number[] = [];
      for (let id; (id = (await stream.event()).key.id) !== 0;) ids.push(id);
      expect(
        ids.sort((a, b) => a - b),
        `${write} ${JSON.stringify(filters[index])}`,
      ).toEqual(expected[index]);
    }
  }
  return expected;
}

const sample = (provider: string) => `
model Sample {
  id     Int       @id
  serial BigInt
  at     DateTime?
  blob   Bytes?
  data   Json?
  text   String?
  ${provider === 'sqlite' ? '' : 'day DateTime? @db.Date\n ratio Float? ' + (provider === 'mysql' ? '@db.Float' : '@db.Real')}
  ${provider === 'postgresql' ? 'tags String[]\n uid String? @db.Uuid\n code String? @db.Char(4)\n notes Json[]' : ''}
}`;

describe.each(ENGINES)('events and queries agree on %s', (engine) => {
  const provider = providerFor(engine);
  const api = useInstance(engine, { models: MODELS + sample(provider) });

  test('for random filters', async () => {
    const rows = randomRows(seeded(1));
    // Links go with a deleted row, so a filter through them is not expected to agree.
    await store(
      { data: async (query, variables) => (await api.send(query, { variables })).data },
      { ...rows, shelved: [] },
    );
    const random = seeded(7);
    const filters = Array.from({ length: 120 }, () => randomWhere(random, 'Book', engine, 3)).filter(
      (where) => !JSON.stringify(where).includes('"books"'),
    );
    const found = await compare(api, 'Book', filters);
    expect(found.filter(({ length }) => length > 0 && length < rows.books.length).length).toBeGreaterThan(40);
  });

  test('for each kind of column', async () => {
    const uid = '0b0e7c1e-6a55-4c5e-9d0c-0f6d1c6f7a01';
    const pairs: [unknown, unknown][] = [
      [{ at: '2026-01-31T09:30:00.001Z' }, { at: { gt: '2026-01-31T09:30:00Z' } }],
      [{ blob: 'AP8=' }, { blob: { equals: 'AP8=' } }],
      [{ data: { a: [1, 'x'] } }, { data: { equals: { a: [1, 'x'] } } }],
      [{ data: { n: 7 } }, { data: { path: ['n'], gt: 6 } }],
      [{ data: 'text' }, { data: { equals: 'text' } }],
      [{ text: 'Ünï' }, { text: { equals: 'üNÏ', mode: 'insensitive' } }],
      [{ text: `${'x'.repeat(180)}end` }, { text: { regex: 'xend$' } }],
    ];
    if (provider !== 'sqlite') {
      pairs.push(
        [{ day: '2026-01-31' }, { day: { in: ['2026-01-31'] } }],
        [{ ratio: 0.1 }, { ratio: { equals: 0.1 } }],
      );
    }
    if (provider === 'postgresql') {
      pairs.push(
        [{ tags: ['a"b', 'c'] }, { tags: { has: 'a"b' } }],
        [{ notes: [{ a: 1 }] }, { notes: { isEmpty: false } }],
        [{ uid }, { uid: { equals: uid.toUpperCase() } }],
        [{ code: 'ab' }, { code: { equals: 'ab' } }],
      );
    }
    const rows = pairs.map(([values], index) => ({ id: index + 1, serial: 1, ...(values as object) }));
    await api.write('smartInsertSamples(rows: $rows) { failed }', { rows }, '($rows: [SampleRow!]!)');
    const found = await compare(
      api,
      'Sample',
      pairs.map(([, where]) => where),
    );
    expect(found).toEqual(rows.map(({ id }) => [id]));
  });
});
