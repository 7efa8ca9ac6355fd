import { describe, expect, test } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useLibrary } from './support.js';

describe('custom fields on models with awkward names and keys', () => {
  const api = useLibrary('sqlite', {
    models: `
      generator client {
        provider        = "prisma-client"
        output          = "unused"
        previewFeatures = ["views"]
      }
      model Query {
        code        String @unique
        constructor String
        /// @gateway.name("code2")
        other       String @default("x")
      }
      /// @gateway.hide
      model Token {
        id    Int    @id
        value String
      }
      view tally_view {
        total Int
      }`,
    sql: `CREATE VIEW tally_view AS SELECT count(*) AS total FROM "Query";
      INSERT INTO "Query" ("code", "constructor") VALUES ('a', 'Ash'), ('b', 'Beech');
      INSERT INTO "Token" VALUES (1, 'hush');`,
    extend(builder) {
      const Note = builder.interfaceRef('Note').implement({
        resolveType: () => 'Memo',
        fields: (t) => ({ about: t.field({ type: 'Query', resolve: ({ code }) => ({ code }) }) }),
      });
      builder.objectRef('Memo').implement({ interfaces: [Note], fields: (t) => ({ code: t.exposeString('code') }) });
      const Stub = builder.prismaObject('Token', { variant: 'Stub', fields: (t) => ({ id: t.exposeInt('id') }) });
      builder.prismaObjectField('Query', 'maker', (t) =>
        t.string({ select: { constructor: true }, resolve: (row) => row.constructor }),
      );
      builder.prismaObjectField('tally_view', 'twice', (t) =>
        t.int({ select: { total: true }, resolve: ({ total }) => total * 2 }),
      );
      builder.queryFields((t) => ({
        notes: t.field({ type: [Note], resolve: () => new Set([{ code: 'b' }, Promise.resolve({ code: 'a' })]) }),
        stubs: t.prismaField({ type: [Stub], resolve: (query, _root, _args, ctx) => ctx.prisma.token.findMany(query) }),
        tally: t.prismaField({
          type: 'tally_view',
          resolve: (query, _root, _args, ctx) => ctx.prisma.tally_view.findMany(query).then(([row]) => row),
        }),
        mistaken: t.prismaField({ type: Note, resolve: () => null }),
        many: t.field({ type: ['Query'], resolve: () => Array.from({ length: 11 }, () => ({ code: 'a' })) }),
      }));
    },
    config: { limits: { rows: 10 } },
  });

  test("a user's interface leads to its implementations and to rows", async () => {
    expect(await api.value('{ notes { about { maker code2 } ... on Memo { code } } }')).toEqual([
      { code: 'b', about: { maker: 'Beech', code2: 'x' } },
      { code: 'a', about: { maker: 'Ash', code2: 'x' } },
    ]);
    expect(api.statements).toHaveLength(1);
  });

  test('a view with no key takes fields, and may be returned', async () => {
    expect(await api.value('{ tallyViews { twice } }')).toEqual([{ twice: 4 }]);
    expect(await api.value('{ tally { total twice } }')).toEqual({ total: 2, twice: 4 });
  });

  test('a hidden model may be shown through a variant', async () => {
    expect(await api.value('{ stubs { id } }')).toEqual([{ id: 1 }]);
    expect(api.engine.schemaFor('$admin').getType('Token')).toBeUndefined();
  });

  test("Pothos's own complaint is logged, and not shown", async () => {
    expect((await api.error('{ mistaken { __typename } }')).message).not.toContain('model');
    expect(api.faults).toEqual(['Expected Note to have a model']);
  });

  test("a custom field's rows count towards the limit", async () => {
    expect((await api.error('{ many { code } }')).code).toBe('LIMIT_EXCEEDED');
  });
});

describe('a hook where the database has no foreign keys', () => {
  const api = useLibrary('sqlite', {
    datasource: 'relationMode = "prisma"',
    models: `
      model Box {
        id    Int    @id
        items Item[]
      }
      model Item {
        id    Int @id
        boxId Int
        box   Box @relation(fields: [boxId], references: [id])
        @@index([boxId])
      }`,
    hooks: { Item: { before: ({ rows }) => rows.forEach(({ values }) => (values.boxId = 99)) } },
  });

  test('cannot point a nested row at a parent that is not there', async () => {
    const { code } = await api.error('mutation { createBox(data: {id: 1, items: {create: [{id: 1}]}}) { id } }');
    expect(code).toBe('FOREIGN_KEY_VIOLATION');
  });
});

describe.each(ENGINES.filter((engine) => engine === 'postgresql' || engine === 'mariadb'))(
  'a deadlock on %s',
  (engine) => {
    let runs = 0;
    let meet: () => void;
    const met = new Promise<void>((resolve) => (meet = resolve));
    let holding = 0;
    const api = useLibrary(engine, {
      models: 'model Pot {\n id Int @id\n coins Int @default(0)\n}',
      extend: (builder) =>
        builder.mutationField('pay', (t) =>
          t.boolean({
            args: { ids: t.arg.intList() },
            async resolve(_root, { ids }, { prisma }) {
              const add = (id: number) => prisma.pot.update({ where: { id }, data: { coins: { increment: 1 } } });
              runs++;
              await add(ids[0]);
              if (++holding === 2) meet();
              await met;
              await add(ids[1]);
            },
          }),
        ),
    });

    test('runs the losing mutation again, and keeps its writes once', async () => {
      await api.value('mutation { smartInsertPots(rows: [{id: 1}, {id: 2}]) { inserted } }');
      await Promise.all(['[1, 2]', '[2, 1]'].map((ids) => api.value(`mutation { pay(ids: ${ids}) }`)));
      expect(runs).toBeGreaterThan(2);
      expect(await api.value('{ pots { coins } }')).toEqual([{ coins: 2 }, { coins: 2 }]);
    });
  },
);
