import { beforeEach, describe, expect, test } from 'vitest';
import { ENGINES, providerFor } from '../support/databases.js';
import { refuseNegative } from '../support/example.js';
import { useGateway } from '../support/gateway.js';
import { useLibrary } from './support.js';

const models = `
  model shelf {
    id    Int    @id @default(autoincrement())
    name  String @unique
    depth Int    @default(1)
    books book[]
  }
  model book {
    id      Int   @id @default(autoincrement())
    shelfId Int
    shelf   shelf @relation(fields: [shelfId], references: [id])
  }`;

/** Each test says what the custom mutation `run` and the query `peek` do. */
let work: (ctx) => unknown;

function extend(builder) {
  const field = (t) => t.field({ type: 'Json', resolve: async (_root, _args, ctx) => (await work(ctx)) ?? null });
  builder.mutationField('run', field);
  builder.queryField('peek', field);
  builder.mutationField('shelve', (t) =>
    t.prismaField({
      type: 'shelf',
      resolve: (query, _root, _args, ctx) =>
        ctx.prisma.shelf.create({ ...query, data: { name: 'new', books: { create: [{}, {}] } } }),
    }),
  );
}

describe.each(ENGINES)('the context of a mutation on %s', (engine) => {
  const access = {
    clerk: { shelf: { read: true, create: { check: { depth: { lt: 10 } } } }, $custom: ['Mutation.run'] },
  };
  const hooks = {
    book: { before: ({ rows }, ctx) => ctx.prisma.shelf.updateMany({ data: { depth: { increment: rows.length } } }) },
  };
  const api = useGateway(engine, {
    models,
    sql: refuseNegative(engine, 'shelf', 'depth'),
    config: { extend, hooks, access, pool: { waitMs: 2000 } },
  });
  const names = async () =>
    (await api.value('{ shelves(orderBy: [{name: asc}]) { name } }')).map(({ name }) => name).join(' ');
  const run = (given: typeof work) => ((work = given), api.value('mutation { run }'));
  const fault = (given: typeof work) => ((work = given), api.error('mutation { run }'));
  const add = (client, name: string) => client.shelf.create({ data: { name } });
  beforeEach(() =>
    api.data('mutation { deleteAllBooks(confirm: true) { count } deleteAllShelves(confirm: true) { count } }'),
  );

  const writeEveryWay = async ({ prisma, sql, bulk }) => {
    await add(prisma, 'b');
    await sql`INSERT INTO shelf (name) VALUES (${"c'; --"})`;
    await add(api.gateway.prisma, 'd');
    await bulk('shelf', [{ name: 'e' }]);
    await prisma.$transaction((inner) => add(inner, 'f'));
    return api.gateway.prisma.shelf.count();
  };

  test('every way of writing shares the transaction of the generated fields', async () => {
    work = writeEveryWay;
    const start = 'a: createShelf(data: {name: "a"}) { name } run';
    expect(await api.send(`mutation { ${start} again: createShelf(data: {name: "d"}) { name } }`)).toMatchObject({
      data: null,
      errors: [{ extensions: { code: 'UNIQUE_VIOLATION' } }],
    });
    expect(await names()).toBe('');
    expect(await api.data(`mutation { ${start} }`)).toEqual({ a: { name: 'a' }, run: 6 });
    expect(await names()).toBe("a b c'; -- d e f");
  });

  test('a resolver that throws takes the earlier fields with it', async () => {
    work = async (ctx) => Promise.reject(new Error(`After ${await writeEveryWay(ctx)}.`));
    expect((await api.error('mutation { createShelf(data: {name: "a"}) { id } run }')).code).toBe('INTERNAL');
    expect(await names()).toBe('');
  });

  test('a payload sees what its resolver wrote', async () => {
    expect(await api.value('mutation { shelve { name booksCount } }')).toEqual({ name: 'new', booksCount: 2 });
  });

  test('mutations at the same time keep to their own transactions', async () => {
    let calls = 0;
    work = async () => {
      const turn = calls++;
      await add(api.gateway.prisma, `n${turn}`);
      if (turn % 2 === 1) throw new Error('Odd.');
    };
    await Promise.all([0, 1, 2, 3, 4, 5].map(() => api.send('mutation { run }')));
    expect(await names()).toBe('n0 n2 n4');
  });

  test('ids that Prisma generates come after explicit ones', async () => {
    const { id } = await api.value('mutation { createShelf(data: {name: "a"}) { id } }');
    work = async ({ prisma, bulk }) => {
      const first = await add(prisma, 'c');
      await bulk('shelf', [{ id: first.id + 1, name: 'd' }]);
      return [first.id - id, (await add(prisma, 'e')).id - id];
    };
    expect((await api.data(`mutation { createShelf(data: {id: ${id + 1}, name: "b"}) { id } run }`)).run).toEqual([
      2, 4,
    ]);
  });

  test("Prisma's errors get the API's codes, and name no table", async () => {
    const errors = [
      await fault(async ({ prisma }) => [await add(prisma, 'a'), await add(prisma, 'a')]),
      await fault(({ prisma }) => prisma.book.create({ data: { shelfId: -1 } })),
      await fault(({ prisma }) => prisma.shelf.create({ data: { name: 'a', depth: -1 } })),
      await fault(({ prisma }) => prisma.shelf.update({ where: { id: -1 }, data: { depth: 2 } })),
      await fault(({ prisma }) => prisma.book.create({ data: { shelf: { connect: { id: -1 } } } })),
      await fault(({ prisma }) => prisma.shelf.create({ data: { name: 'a', books: { connect: { id: -1 } } } })),
      await fault(async ({ prisma }) => {
        const { id } = await prisma.shelf.create({ data: { name: 'a', books: { create: {} } } });
        await prisma.shelf.update({ where: { id }, data: { books: { set: [] } } });
      }),
      await fault(({ sql }) => sql`INSERT INTO shelf (name) VALUES (${null})`),
      await fault(({ sql }) => sql`SELECT nothing FROM shelf`),
      await fault(({ prisma }) => prisma.shelf.create({ data: {} })),
    ];
    expect(errors.map(({ code }) => code).join(' ')).toBe(
      'UNIQUE_VIOLATION FOREIGN_KEY_VIOLATION CHECK_VIOLATION NOT_FOUND NOT_FOUND NOT_FOUND FOREIGN_KEY_VIOLATION NOT_NULL_VIOLATION INTERNAL INTERNAL',
    );
    expect(JSON.stringify(errors)).not.toMatch(/shelf|book|prisma/i);
  });

  test('a refused write that the resolver catches loses no other', async () => {
    const code = await run(async ({ prisma }) => {
      await add(prisma, 'a');
      const refused = await add(prisma, 'a').catch((error) => error.code);
      await add(prisma, 'b');
      return refused;
    });
    expect([code, await names()]).toEqual(['P2002', 'a b']);
  });

  test('a failed read that the resolver catches never passes for a commit', async () => {
    work = async ({ prisma, sql }) =>
      [await add(prisma, 'a'), await sql`SELECT nothing FROM shelf`.catch(() => 0)].length;
    const { data } = await api.send('mutation { run }');
    expect([data, await names()]).toEqual(providerFor(engine) === 'postgresql' ? [null, ''] : [{ run: 2 }, 'a']);
  });

  test('calls made side by side do not undo one another', async () => {
    await run(async ({ prisma, bulk }) => {
      const { id } = await add(prisma, 'a');
      await Promise.all([
        bulk('shelf', [{ name: 'x' }], { dryRun: true }),
        bulk('book', [{ shelfId: id }, { shelfId: id }]),
        add(prisma, 'b'),
        bulk('shelf', [{ name: 'y' }, { name: 'z', depth: -1 }], { atomic: true }),
        add(api.gateway.prisma, 'c'),
        bulk('shelf', [{ name: 'd' }]),
      ]);
    });
    expect(await names()).toBe('a b c d');
    expect(await api.value('{ shelf(where: {name: "a"}) { depth booksCount } }')).toEqual({ depth: 3, booksCount: 2 });
    await run(({ bulk }) => void bulk('shelf', [{ name: 'unawaited' }]));
    expect(await names()).toBe('a b c d unawaited');
  });

  test("ctx.bulk is under the caller's rules, and ctx.prisma is not", async () => {
    work = async ({ prisma, bulk }) => {
      await prisma.shelf.create({ data: { name: 'a', depth: 50 } });
      return bulk('Shelf', [{ name: 'b' }, { name: 'c', depth: 50 }]);
    };
    expect(await api.as('clerk').value('mutation { run }')).toEqual({
      inserted: 1,
      updated: 0,
      unmatched: 0,
      failed: 1,
      statements: expect.any(Number),
      failures: [expect.objectContaining({ index: 1, code: 'FORBIDDEN' })],
    });
    expect(await names()).toBe('a b');
  });

  test('a misused call says so and writes nothing', async () => {
    const messageOf = (call) => run((ctx) => call(ctx).catch((error) => error.message));
    expect(await messageOf(({ bulk }) => bulk('shelf', [{ name: 'a' }], { dryrun: true }))).toContain(
      'Did you mean "dryRun"?',
    );
    expect(await messageOf(({ bulk }) => bulk('Shelv', []))).toContain('Did you mean "Shelf"?');
    expect(await messageOf(() => api.gateway.bulk('shelf', [{ name: 'a' }]))).toContain('Use ctx.bulk');
    expect(await messageOf(() => api.gateway.execute('{ shelvesCount }'))).toContain('cannot run inside a mutation');
    work = ({ bulk }) => bulk('shelf', [{ name: 'a' }]).catch((error) => error.message);
    expect(await api.value('{ peek }')).toBe('ctx.bulk works only in a mutation.');
    expect(await names()).toBe('');
  });

  test('a context that outlives its mutation cannot write, and gateway.prisma can', async () => {
    let [kept, resume, later] = [];
    await run((ctx) => {
      kept = ctx;
      later = new Promise((resolve) => (resume = resolve)).then(() => add(api.gateway.prisma, 'later'));
    });
    await expect(add(kept.prisma, 'late')).rejects.toThrow('already ended');
    resume();
    await later;
    expect(await names()).toBe('later');
  });
});

describe("the statements of users' code", () => {
  const api = useLibrary('sqlite', { models, extend });

  test.each(['mutation { run }', '{ peek }'])('are observed in %s', async (operation) => {
    work = async ({ prisma, sql }) => {
      await sql`SELECT ${'private'} AS echoed`;
      await prisma.$transaction((inner) => inner.book.count());
    };
    await api.value(operation);
    expect(api.statements.filter((text) => text.startsWith('SELECT'))).toEqual([
      'SELECT ? AS echoed',
      expect.stringContaining('book'),
    ]);
  });
});
