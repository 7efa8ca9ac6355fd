import { parse } from 'graphql';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseExactJson, stringifyExactJson } from '../../src/values/exact-json.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { quoted } from '../support/example.js';
import { useLibrary } from './support.js';

const SCALARS = {
  big: 'BigInt',
  amount: 'Decimal',
  at: 'DateTime',
  day: 'Date',
  time: 'Time',
  doc: 'Json',
  blob: 'Bytes',
};
const kindOf = (value) => Object.prototype.toString.call(value).slice(8, -1);

describe.each(ENGINES)('values in custom fields on %s', (engine) => {
  const provider = providerFor(engine);
  const native = (type: string) => (provider === 'sqlite' ? '' : `@db.${type}`);
  const scalars = Object.entries(SCALARS).filter(
    ([, type]) => provider !== 'sqlite' || !['Date', 'Time'].includes(type),
  );
  const columns = [...scalars.map(([name]) => name), 'yes', 'ratio', 'mood', 'caption'].join(' ');
  const api = useLibrary(engine, {
    models: `
      enum mood_kind {
        GLAD @map("glad")
        SAD @map("sad")
      }
      model sample_row {
        id     BigInt    @id
        big    BigInt?
        amount Decimal?  ${native('Decimal(30, 10)')}
        at     DateTime? ${native(provider === 'mysql' ? 'DateTime(6)' : 'Timestamptz(6)')}
        day    DateTime? ${native('Date')}
        time   DateTime? ${native('Time(6)')}
        doc    Json?
        blob   Bytes?
        yes    Boolean?  @map("is_yes")
        ratio  Float?
        mood   mood_kind?
        /// @gateway.name("caption")
        label  String?
        /// @gateway.hide
        secret String    @default("hush")
      }`,
    extend(builder) {
      const args = (t) => Object.fromEntries(scalars.map(([name, type]) => [name, t.arg({ type })]));
      builder.prismaObjectFields('sample_row', (t) => ({
        kinds: t.stringList({ resolve: (row) => scalars.map(([name]) => kindOf(row[name])) }),
        shout: t.string({ select: { label: true, secret: true }, resolve: (row) => `${row.label}: ${row.secret}` }),
        ...Object.fromEntries(scalars.map(([name, type]) => [`${name}Again`, t.expose(name, { type })])),
      }));
      builder.queryFields((t) => ({
        viaPrisma: t.prismaField({
          type: ['sample_row'],
          resolve: (query, _root, _args, ctx) => ctx.prisma.sample_row.findMany({ ...query, orderBy: { id: 'asc' } }),
        }),
        viaSql: t.field({
          type: ['sample_row'],
          resolve: (_root, _args, ctx) =>
            ctx.prisma.$queryRawUnsafe(quoted(engine, 'SELECT * FROM "sample_row" ORDER BY "id"')),
        }),
        byTypeName: t.field({ type: 'SampleRow', resolve: () => ({ id: 2n }) }),
        kinds: t.stringList({ args: args(t), resolve: (_root, given) => Object.values(given).map(kindOf) }),
        prices: t.field({ type: ['Decimal'], resolve: () => ['1.50', 2, 10n ** 30n] }),
        noon: t.field({ type: 'DateTime', resolve: () => '2026-01-31T13:00:00+01:00' }),
        never: t.field({ type: 'DateTime', resolve: () => 'soon' }),
      }));
      builder.mutationField('store', (t) =>
        t.prismaField({
          type: 'sample_row',
          args: args(t),
          resolve: (query, _root, data, ctx) => ctx.prisma.sample_row.create({ ...query, data: { id: 9, ...data } }),
        }),
      );
    },
  });
  const dated = provider === 'sqlite' ? '' : 'day: "2026-02-28", time: "23:59:58.123456"';
  const values = `big: "9007199254740993", amount: "12.5", at: "2026-01-31T09:30:00.123456Z", ${dated}, doc: {n: 12345678901234567890, list: [null]}, blob: "AP8Q"`;
  const exactly = async (query: string) => {
    const { data, errors } = await api.engine.execute({
      document: parse(query),
      caller: { role: '$admin', claims: {} },
    });
    expect(errors).toBeUndefined();
    return parseExactJson(stringifyExactJson(Object.values(data!)[0]));
  };

  beforeAll(async () => {
    const rows = `[{id: 1, ${values}, yes: true, ratio: 0.1, mood: GLAD, caption: "Hi"}, {id: 2}, {id: 3, doc: "text", yes: false}]`;
    expect(await api.value(`mutation { smartInsertSampleRows(rows: ${rows}) { failures { message } } }`)).toEqual({
      failures: [],
    });
  });

  test.each(['viaPrisma', 'viaSql'])('a row from %s reads as the generated field gives it', async (root) => {
    expect(await exactly(`{ ${root} { id ${columns} } }`)).toEqual(await exactly(`{ sampleRows { id ${columns} } }`));
  });

  test("a parent has Prisma Client's values, and they can be handed back whole", async () => {
    const kinds = {
      big: 'BigInt',
      amount: 'Decimal',
      at: 'Date',
      day: 'Date',
      time: 'Date',
      doc: 'Object',
      blob: 'Uint8Array',
    };
    const expected = scalars.map(([name]) => kinds[name]);
    for (const root of ['sampleRows', 'viaPrisma', 'viaSql'])
      expect((await api.value(`{ ${root} { kinds } }`))[0].kinds, root).toEqual(expected);
    expect(await api.value(`{ kinds(${values}) }`)).toEqual(expected);
    const names = scalars.map(([name]) => name);
    expect(await exactly(`{ sampleRows { ${names.map((name) => `${name}: ${name}Again`)} } }`)).toEqual(
      await exactly(`{ sampleRows { ${names} } }`),
    );
  });

  test('a model goes by its Prisma name or its type, and its fields by their Prisma names', async () => {
    expect(await api.value('{ sampleRow(where: {id: 1}) { shout } }')).toEqual({ shout: 'Hi: hush' });
    expect(await api.value('{ byTypeName { __typename id caption } }')).toEqual({
      __typename: 'SampleRow',
      id: '2',
      caption: null,
    });
  });

  test('results are put in the form of the API, and arguments are checked', async () => {
    expect(await api.value('{ prices }')).toEqual(['1.5', '2', `1${'0'.repeat(30)}`]);
    expect(await api.value('{ noon }')).toBe('2026-01-31T12:00:00.000Z');
    expect((await api.error('{ never }')).code).toBe('INTERNAL');
    expect(api.faults).toEqual([expect.stringMatching(/^Query.never takes an ISO 8601 instant.*"soon"/)]);
    expect(await api.error('{ kinds(big: "1.5") }')).toMatchObject({ code: 'BAD_INPUT', fields: ['big'] });
  });

  test('arguments can be passed straight to Prisma Client', async () => {
    const given = values.replaceAll('.123456', '.123').replace('12345678901234567890', '7');
    const stored = {
      big: '9007199254740993',
      amount: '12.5',
      at: '2026-01-31T09:30:00.123Z',
      doc: { n: 7, list: [null] },
      blob: 'AP8Q',
      ...(dated && { day: '2026-02-28', time: '23:59:58.123' }),
    };
    const names = Object.keys(stored);
    expect(await api.value(`mutation { store(${given}) { ${names} } }`)).toEqual(stored);
    expect(await api.value(`{ sampleRow(where: {id: 9}) { ${names} } }`)).toEqual(stored);
  });
});
