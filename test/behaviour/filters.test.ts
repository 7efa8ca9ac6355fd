import { beforeAll, describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useEngine } from '../support/gateway.js';
import {
  MODEL_NAMES,
  MODELS,
  randomOrderEntry,
  randomRows,
  randomWhere,
  SHAPES,
  store,
} from '../support/library-world.js';
import { seeded } from '../support/random.js';

const ids = (rows) => rows.map(({ id }) => id);

describe.each(ENGINES)('random filters and orderings on %s', (engine) => {
  const api = useEngine(engine, { models: MODELS });
  const rows = randomRows(seeded(1));
  beforeAll(() => store(api, rows));

  it('select the rows that Prisma Client selects, in its order', async () => {
    const random = seeded(2);
    let partial = 0;
    for (let run = 0; run < 250; run++) {
      const model = random.pick(MODEL_NAMES);
      const where = randomWhere(random, model, engine);
      const order = random.several(2, () => randomOrderEntry(random, model));
      const found = await api.value(
        `query ($where: ${model}Where, $orderBy: [${model}OrderBy!]) { ${SHAPES[model].list}(where: $where, orderBy: $orderBy) { id } }`,
        { where, orderBy: order.map(({ ours }) => ours) },
      );
      const orderBy = [...order.map(({ prisma }) => prisma), { id: 'asc' }];
      const expected = await api.prisma[model.toLowerCase()].findMany({ where, orderBy, select: { id: true } });
      expect(ids(found), JSON.stringify({ model, where, orderBy })).toEqual(ids(expected));
      if (found.length > 0 && found.length < rows[SHAPES[model].list].length) partial++;
    }
    expect(partial).toBeGreaterThan(100);
  });

  it('read both sides of an implicit many-to-many as Prisma Client does', async () => {
    const related = { select: { id: true }, orderBy: { id: 'asc' } };
    expect(await api.value('{ authors { id admires { id } fans { id } } }')).toEqual(
      await api.prisma.author.findMany({
        select: { id: true, admires: related, fans: related },
        orderBy: { id: 'asc' },
      }),
    );
  });

  it('page forwards and backwards through each row once', async () => {
    const random = seeded(3);
    const measures = [
      { booksAggregate: { sum: { price: 'desc' } } },
      { booksAggregate: { min: { title: 'ascNullsLast' } } },
      { booksAggregate: { max: { serial: 'asc' } } },
    ];
    for (let run = 0; run < 25; run++) {
      const model = random.pick(['Author', 'Book', 'Book'] as const);
      const { list } = SHAPES[model];
      const orderBy = random.several(3, () =>
        model === 'Author' && random.chance(40) ? random.pick(measures) : randomOrderEntry(random, model).ours,
      );
      const whole = ids(
        await api.value(`query ($orderBy: [${model}OrderBy!]) { ${list}(orderBy: $orderBy) { id } }`, { orderBy }),
      );
      for (const [size, from, cursorOf, more] of [
        ['first', 'after', 'endCursor', 'hasNextPage'],
        ['last', 'before', 'startCursor', 'hasPreviousPage'],
      ]) {
        const pages: number[][] = [];
        for (let cursor = null, goesOn = true; goesOn && pages.length < 40;) {
          const { nodes, pageInfo } = await api.value(
            `query ($orderBy: [${model}OrderBy!], $cursor: String) {
              ${list}Connection(orderBy: $orderBy, ${size}: 4, ${from}: $cursor) { nodes { id } pageInfo { ${cursorOf} ${more} } } }`,
            { orderBy, cursor },
          );
          pages.push(ids(nodes));
          [cursor, goesOn] = [pageInfo[cursorOf], pageInfo[more]];
        }
        expect((size === 'last' ? pages.reverse() : pages).flat(), JSON.stringify({ orderBy, size })).toEqual(whole);
      }
    }
  });

  it('get the same answer from the direct path as from the resolvers', async () => {
    const random = seeded(4);
    for (let run = 0; run < 60; run++) {
      const variables = {};
      const declared: string[] = [];
      const variable = (type: string, value: unknown) => {
        const name = `v${declared.length}`;
        declared.push(`$${name}: ${type}`);
        variables[name] = value;
        return `$${name}`;
      };
      const listArgs = (model) =>
        `(where: ${variable(`${model}Where`, random.chance(50) ? randomWhere(random, model, engine, 1) : null)}, take: ${random.pick([null, 0, 2, 5])},
          skip: ${random.pick([null, 1])}, orderBy: ${variable(
            `[${model}OrderBy!]`,
            random.several(1, () => randomOrderEntry(random, model).ours),
          )})`;
      let aliases = 0;
      const selection = (model, depth: number): string => {
        const { fields, one, many } = SHAPES[model];
        const parts = random.several(3, () => random.pick([...fields, '__typename']), 1);
        for (const [name, target] of depth > 0 ? Object.entries(one) : []) {
          if (random.chance(60))
            parts.push(`${name} @skip(if: ${variable('Boolean!', random.chance(30))}) ${selection(target, depth - 1)}`);
        }
        for (const [name, target] of depth > 0 ? Object.entries(many) : []) {
          if (random.chance(40))
            parts.push(
              `... on ${model} { a${aliases++}: ${name}${listArgs(target)} ${selection(target, depth - 1)} ${name}Count }`,
            );
        }
        return `{ ${parts.join(' ')} }`;
      };
      const model = random.pick(MODEL_NAMES);
      const body = `{ ${SHAPES[model].list}${listArgs(model)} ${selection(model, 3)} book(where: {id: ${random.below(40)}}) ${selection('Book', 2)} }`;
      const query = `query (${declared}) ${body}`;
      expect(JSON.stringify(await api.data(query, variables)), query).toBe(
        JSON.stringify(await api.plain.data(query, variables)),
      );
    }
  });

  it('take %, _ and \\ as plain text, except in like and regex', async () => {
    const titles = async (title) =>
      [
        ...new Set(
          (await api.value('query ($title: StringFilter) { books(where: {title: $title}) { title } }', { title })).map(
            (book) => book.title,
          ),
        ),
      ].sort();
    await api.data('mutation ($rows: [BookRow!]!) { smartInsertBooks(rows: $rows) { inserted } }', {
      rows: ['a%b', 'a_b', 'a\\b', 'axb', 'Ünï'].map((title, index) => ({ id: 100 + index, serial: 0, title })),
    });
    expect(await titles({ contains: '%' })).toEqual(['a%b']);
    expect(await titles({ startsWith: 'a_' })).toEqual(['a_b']);
    expect(await titles({ endsWith: '\\b' })).toEqual(['a\\b']);
    expect(await titles({ equals: 'A_B', mode: 'insensitive' })).toEqual(['a_b']);
    expect(await titles({ like: 'a_b' })).toEqual(['a%b', 'a\\b', 'a_b', 'axb']);
    expect(await titles({ like: 'a\\_b' })).toEqual(['a_b']);
    expect(await titles({ regex: '^a[x%]b$' })).toEqual(['a%b', 'axb']);
    expect(await titles({ regex: '^AXB' })).toEqual([]);
    expect(await titles({ regex: '^AXB', mode: 'insensitive' })).toEqual(['axb']);
    expect(await titles({ in: ['AXB', 'A%B'], mode: 'insensitive' })).toEqual(['a%b', 'axb']);
    expect(await titles({ isNull: true })).toEqual([null]);
    expect(await api.error('{ books(where: {title: {regex: "("}}) { id } }')).toMatchObject({ code: 'BAD_INPUT' });
  });

  it('refuse what cannot be meant', async () => {
    const { endCursor } = (
      await api.value('{ booksConnection(first: 1, orderBy: {pages: asc}) { pageInfo { endCursor } } }')
    ).pageInfo;
    for (const [query, says] of [
      ['{ books(take: -1) { id } }', '"take" cannot be negative'],
      ['{ authors { books(skip: -1) { id } } }', '"skip" cannot be negative'],
      ['{ books(orderBy: {pages: asc, title: asc}) { id } }', 'takes one key'],
      ['{ books(where: {pages: {lt: null}}) { id } }', 'Book.pages'],
      ['{ books(where: {price: {gt: "ten"}}) { id } }', 'Book.price'],
      ['{ authors(where: {born: {gt: "2026-02-30T00:00:00Z"}}) { id } }', 'Author.born'],
      ['{ book(where: {}) { id } }', 'exactly one key'],
      ['{ booksConnection(after: "nonsense") { nodes { id } } }', 'is not a cursor'],
      [
        `{ booksConnection(after: "${endCursor}", orderBy: {pages: desc}) { nodes { id } } }`,
        'another list or ordering',
      ],
    ]) {
      expect(await api.error(query)).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(says) });
    }
  });
});
