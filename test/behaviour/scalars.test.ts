import { describe, expect, it } from 'vitest';
import { parseExactJson, stringifyExactJson } from '../../src/values/exact-json.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { useEngine, useGateway } from '../support/gateway.js';
import { seeded } from '../support/random.js';

// Values must not depend on the zone that the process runs in.
process.env.TZ = 'Asia/Kathmandu';

const NATIVE = {
  postgresql: { amount: '@db.Decimal(36, 6)', at: '@db.Timestamptz(6)', text: '' },
  mysql: { amount: '@db.Decimal(36, 6)', at: '@db.DateTime(6)', text: '@db.Text' },
  sqlite: { amount: '', at: '', text: '' },
};

describe.each(ENGINES)('scalars on %s', (engine) => {
  const provider = providerFor(engine);
  const native = NATIVE[provider];
  const api = useGateway(engine, {
    models: `
      enum Mood {
        GLAD @map("very glad")
        SAD
      }
      model Holder {
        id     Int      @id
        values Value[]
      }
      model Value {
        id          Int       @id
        int         Int?
        float       Float?
        text        String?   ${native.text}
        flag        Boolean?
        big         BigInt?
        amount      Decimal?  ${native.amount}
        at          DateTime? ${native.at}
        json        Json?
        bytes       Bytes?
        mood        Mood?
        constructor String?
        holderId    Int?
        holder      Holder?   @relation(fields: [holderId], references: [id])
      }
      model Moment {
        at    DateTime ${native.at}
        big   BigInt
        notes Note[]
        @@id([at, big])
      }
      model Note {
        id     Int      @id
        at     DateTime ${native.at}
        big    BigInt
        moment Moment   @relation(fields: [at, big], references: [at, big])
      }`,
  });
  const FIELDS = 'int float text flag big amount at json bytes mood constructor';
  const SAMPLES = [
    {
      int: -2147483648,
      float: 0.1 + 0.2,
      text: 'a "quoted", \\ {NULL} \'line\'\n\t😀 ',
      flag: true,
      big: '-9223372036854775808',
      amount: provider === 'sqlite' ? '123456789.012345' : '123456789012345678901234567890.123456',
      at: '2026-03-29T01:30:00.123456Z',
      json: { list: [1, 'two', null, { deep: true }], '': 'empty', quote: '"\\😀' },
      bytes: 'AP8QgA==',
      mood: 'GLAD',
      constructor: 'Lotus',
    },
    {
      int: 0,
      float: 1.7976931348623157e308,
      text: '',
      flag: false,
      big: '9223372036854775807',
      amount: '-0.5',
      at: '1066-10-14T09:00:00.000Z',
      json: 'NULL',
      bytes: '',
      mood: 'SAD',
      constructor: 'NULL',
    },
    Object.fromEntries(FIELDS.split(' ').map((field) => [field, null])),
  ];

  it('read back as written, by every write path and at every depth', async () => {
    await api.data('mutation { createHolder(data: {id: 1}) { id } }');
    for (const [index, sample] of SAMPLES.entries()) {
      const id = index * 10;
      const other = SAMPLES[(index + 1) % 3];
      const data = await api.data(
        `mutation ($create: ValueCreate!, $inserted: [ValueRow!]!, $updated: [ValueRow!]!, $update: ValueUpdate!, $values: ValueValues!) {
          createValue(data: $create) { ${FIELDS} }
          smartInsertValues(rows: $inserted) { rows(take: 1) { ${FIELDS} } }
          updateAllValues(rows: $updated) { rows(take: 1) { ${FIELDS} } }
          updateValue(where: {id: ${id + 3}}, data: $update) { ${FIELDS} }
          updateManyValues(where: {id: {equals: ${id + 4}}}, data: $values) { count }
        }`,
        {
          create: { ...sample, id, holderId: 1 },
          inserted: [sample, other, other, other].map((row, offset) => ({ ...row, id: id + 1 + offset, holderId: 1 })),
          updated: [{ ...sample, id: id + 2 }, { id: id + 1 }],
          update: sample,
          values: sample,
        },
      );
      expect([
        data.createValue,
        data.smartInsertValues.rows[0],
        data.updateAllValues.rows[0],
        data.updateValue,
      ]).toEqual(Array(4).fill(sample));
      const nested = await api.value(`{ holder(where: {id: 1}) { values(where: {id: {gte: ${id}}}) { ${FIELDS} } } }`);
      expect(nested.values).toEqual(Array(5).fill(sample));
    }
  });

  it('are found by their own value, alone or in a long list', async () => {
    for (const [field, value] of Object.entries(SAMPLES[0])) {
      const lists = field === 'json' ? [[value]] : [[value], Array(150).fill(value)];
      for (const test of [{ equals: value }, ...lists.map((list) => ({ in: list }))]) {
        expect(
          await api.value('query ($where: ValueWhere) { valuesCount(where: $where) }', { where: { [field]: test } }),
          field,
        ).toBe(5);
      }
    }
  });

  it('keep every bit of a Float', async () => {
    const random = seeded(5);
    const rows = Array.from({ length: 300 }, (_, index) => ({
      id: 1000 + index,
      float: (random.below(2 ** 30) / 7) * 10 ** (random.below(500) - 250),
    }));
    await api.data('mutation ($rows: [ValueRow!]!) { smartInsertValues(rows: $rows) { inserted } }', {
      rows: rows.map(({ id }) => ({ id })),
    });
    expect(
      (
        await api.value('mutation ($rows: [ValueRow!]!) { updateAllValues(rows: $rows) { rows { id float } } }', {
          rows,
        })
      ).rows,
    ).toEqual(rows);
  });

  it('come in in other spellings, and go out in one', async () => {
    const created = await api.value(
      'mutation { createValue(data: {id: 100, big: 9007199254740993, amount: 1.50e1, at: "2026-01-31T10:00:00.5+05:30", bytes: "_w"}) { big amount at bytes } }',
    );
    expect(created).toEqual({ big: '9007199254740993', amount: '15', at: '2026-01-31T04:30:00.500Z', bytes: '/w==' });
  });

  it('keep the digits of a number inside Json', async () => {
    const json = '{"n":12345678901234567890.123456789}';
    const { data } = await api.gateway.execute(
      'mutation ($json: Json) { createValue(data: {id: 101, json: $json}) { json } }',
      { json: parseExactJson(json) },
    );
    expect(stringifyExactJson(data)).toBe(`{"createValue":{"json":${json}}}`);
  });

  it('are refused rather than rounded or cut', async () => {
    for (const [field, literal] of [
      ['big', '"9223372036854775808"'],
      ['big', '1.5'],
      ['amount', provider === 'sqlite' ? '"0.12345678901234567891"' : '"0.1234567"'],
      ['at', '"2026-01-31T10:00:00.1234567Z"'],
      ['at', '"2026-02-29T00:00:00Z"'],
      ['bytes', '"not base64!"'],
      ...(provider === 'postgresql' ? [['text', '"a\\u0000b"']] : []),
    ]) {
      expect(await api.error(`mutation { createValue(data: {id: 102, ${field}: ${literal}}) { id } }`)).toMatchObject({
        code: 'INVALID_VALUE',
        message: expect.stringContaining(`Value.${field}`),
      });
    }
  });

  it('filter inside Json', async () => {
    const rows = [
      { a: { b: 5 }, tags: ['x', 'y'] },
      { a: { b: 12.5 }, tags: ['y'] },
      { a: { b: 'Text' }, 0: 'key' },
      { a: { b: null } },
      { 'we"ird.key': 1 },
    ];
    await api.data('mutation ($rows: [ValueRow!]!) { smartInsertValues(rows: $rows) { inserted } }', {
      rows: rows.map((json, index) => ({ id: 200 + index, json })),
    });
    const found = async (json) =>
      (
        await api.value('query ($json: JsonFilter) { values(where: {id: {gte: 200, lt: 300}, json: $json}) { id } }', {
          json,
        })
      ).map(({ id }) => id - 200);
    expect(await found({ path: ['a', 'b'], equals: 5 })).toEqual([0]);
    expect(await found({ path: ['a', 'b'], equals: '5' })).toEqual([]);
    expect(await found({ path: ['a', 'b'], gt: 5 })).toEqual([1]);
    expect(await found({ path: ['a', 'b'], contains: 'ex' })).toEqual([2]);
    expect(await found({ path: ['a', 'b'], equals: 'text', mode: 'insensitive' })).toEqual([2]);
    expect(await found({ path: ['a', 'b'], in: [5, 'Text'] })).toEqual([0, 2]);
    expect(await found({ path: ['a', 'b'], isNull: true })).toEqual([3, 4]);
    expect(await found({ path: ['tags', '0'], equals: 'y' })).toEqual([1]);
    expect(await found({ path: ['0'], equals: 'key' })).toEqual([2]);
    expect(await found({ path: ['we"ird.key'], equals: 1 })).toEqual([4]);
    expect(await found({ equals: { tags: ['x', 'y'], a: { b: 5 } } })).toEqual([0]);
    expect(await found({ equals: { a: { b: 5 } } })).toEqual([]);
    expect(await found({ path: ['tags'], equals: ['y', 'x'] })).toEqual([]);
  });

  it('relate and page by keys that differ in the last microsecond or bit', async () => {
    const keys = ['000001', '000002'].flatMap((micro) =>
      ['9007199254740992', '9007199254740993'].map((big) => ({ at: `2026-01-01T00:00:00.${micro}Z`, big })),
    );
    await api.data(
      'mutation ($keys: [MomentRow!]!, $notes: [NoteRow!]!) { smartInsertMoments(rows: $keys) { inserted } smartInsertNotes(rows: $notes) { inserted } }',
      {
        keys,
        notes: keys.map((key, id) => ({ ...key, id })),
      },
    );
    expect(await api.value('{ moments { at big notes { id moment { at big } } } }')).toEqual(
      keys.map((key, id) => ({ ...key, notes: [{ id, moment: key }] })),
    );
    const { edges } = await api.value('{ momentsConnection { edges { cursor } } }');
    await api.data(
      'mutation ($key: MomentAtBigKey) { deleteNote(where: {id: 1}) { id } deleteMoment(where: {at_big: $key}) { at } }',
      { key: keys[1] },
    );
    const { nodes } = await api.value(
      'query ($after: String) { momentsConnection(after: $after) { nodes { at big } } }',
      { after: edges[1].cursor },
    );
    expect(nodes).toEqual(keys.slice(2));
  });
});

describe.each(ENGINES.filter((engine) => providerFor(engine) === 'postgresql'))(
  "PostgreSQL's own types on %s",
  (engine) => {
    const api = useEngine(engine, {
      datasource: 'schemas = ["public", "other"]',
      models: `
      generator client {
        provider        = "prisma-client"
        previewFeatures = ["views"]
      }
      enum Tint {
        RED @map("deep red")
        BLUE
        @@schema("other")
      }
      model Item {
        id     String    @id @db.Uuid
        email  String?   @unique @db.Citext
        code   String?   @db.Char(4)
        short  String?   @db.VarChar(3)
        small  Int?      @db.SmallInt
        real   Float?    @db.Real
        cash   Decimal?  @db.Money
        day    DateTime? @db.Date
        clock  DateTime? @db.Time(6)
        zoned  DateTime? @db.Timetz(3)
        stamp  DateTime?
        host   String?   @db.Inet
        bits   String?   @db.Bit(3)
        page   String?   @db.Xml
        loose  Json?     @db.Json
        tints  Tint[]
        words  String[]
        stamps DateTime[]
        blobs  Bytes[]
        docs   Json[]
        flags  Boolean[]
        gone   Int?      @ignore
        point  Unsupported("point")?
        @@schema("other")
      }
      view Shade {
        tint  Tint
        items Int
        @@schema("other")
      }`,
      sql: 'CREATE VIEW other."Shade" AS SELECT unnest(tints) AS tint, count(*)::int AS items FROM other."Item" GROUP BY 1',
    });
    const id = (last: number) => `00000000-0000-4000-8000-00000000000${last}`;
    const item = {
      email: 'Ada@Example.com',
      code: 'ab  ',
      short: '😀😀😀',
      small: -32768,
      real: 0.1,
      cash: '1234.5',
      day: '2026-01-31',
      clock: '23:59:59.999999',
      zoned: '08:00:00.000',
      stamp: '2026-01-31T00:00:00.001Z',
      host: '192.0.2.1',
      bits: '101',
      page: '<a>b</a>',
      loose: { a: 1 },
      tints: ['RED', 'BLUE'],
      words: ['', 'NULL', 'a,"b"\\', '{}'],
      stamps: ['2026-01-31T09:30:00.000Z'],
      blobs: ['AP8='],
      docs: [{ a: ['"'] }, 'text'],
      flags: [true, false],
    };
    const FIELDS = Object.keys(item).join(' ');

    it('read back as written, and are found by their value', async () => {
      const rows = [{ ...item, id: id(1) }, { id: id(2) }];
      expect(
        (
          await api.value(
            `mutation ($rows: [ItemRow!]!) { smartInsertItems(rows: $rows) { rows(take: 1) { ${FIELDS} } } }`,
            { rows },
          )
        ).rows,
      ).toEqual([item]);
      const swapped = [
        { id: id(1), email: null },
        { ...item, id: id(2) },
      ];
      expect(
        (
          await api.value(
            `mutation ($swapped: [ItemRow!]!) { updateAllItems(rows: $swapped) { rows { ${FIELDS} } } }`,
            { swapped },
          )
        ).rows,
      ).toEqual([{ ...item, email: null }, item]);
      await api.data(`mutation { createItem(data: {id: "${id(3)}"}) { id } }`);
      for (const [field, value] of Object.entries(item)) {
        const count = await api.value('query ($where: ItemWhere) { itemsCount(where: $where) }', {
          where: { [field]: { equals: value } },
        });
        expect(count, field).toBe(field === 'email' ? 1 : 2);
      }
    });

    it('filter lists, and measure', async () => {
      const count = (where: string) => api.value(`{ itemsCount(where: ${where}) }`);
      expect(await count('{tints: {has: RED}}')).toBe(2);
      expect(await count('{words: {hasSome: ["x", "NULL"]}}')).toBe(2);
      expect(await count('{words: {hasEvery: ["x", "NULL"]}}')).toBe(0);
      expect(await count('{words: {isEmpty: true}}')).toBe(1);
      expect(await count('{id: {endsWith: "3"}}')).toBe(1);
      expect(await count('{small: {lt: 100000}}')).toBe(2);
      expect(await api.value('{ itemsAggregate { sum { cash real small } max { id day clock host } } }')).toEqual({
        sum: { cash: '2469', real: 0.2, small: '-65536' },
        max: { id: id(3), day: item.day, clock: item.clock, host: item.host },
      });
    });

    it('match a citext key in any case, also within one call', async () => {
      expect(await api.value('{ item(where: {email: "ADA@example.COM"}) { id } }')).toEqual({ id: id(2) });
      const rows = [
        { id: id(4), email: 'new@x.org', small: 1 },
        { email: 'NEW@x.org', small: 2 },
      ];
      expect(
        await api.value(
          'mutation ($rows: [ItemRow!]!) { upsertAllItems(rows: $rows, by: email) { inserted updated rows { email small } } }',
          { rows },
        ),
      ).toEqual({
        inserted: 1,
        updated: 1,
        rows: Array(2).fill({ email: 'new@x.org', small: 2 }),
      });
    });

    it('fail a bulk row alone for what its column cannot hold', async () => {
      const bad = [
        { id: 'nope' },
        { short: 'abc ' },
        { small: 32768 },
        { stamp: '2026-01-31T00:00:00.0001Z' },
        { day: '2026-01-31T10:00:00Z' },
        { host: 'not an address' },
        { tints: ['GREEN'] },
      ];
      const rows = [...bad.map((row) => ({ id: id(5), ...row })), { id: id(5) }];
      const result = await api.value(
        'mutation ($rows: [ItemRow!]!) { smartInsertItems(rows: $rows) { inserted failures { index code } } }',
        { rows },
      );
      expect(result).toEqual({ inserted: 1, failures: bad.map((_, index) => ({ index, code: 'INVALID_VALUE' })) });
    });

    it('include views, which are read-only and need no key', async () => {
      expect(await api.value('{ shades(orderBy: {tint: desc}) { tint items } }')).toEqual([
        { tint: 'BLUE', items: 2 },
        { tint: 'RED', items: 2 },
      ]);
      const { mutations, item: type } = await api.data(
        '{ mutations: __type(name: "Mutation") { fields { name } } item: __type(name: "Item") { fields { name } } }',
      );
      expect(mutations.fields.filter(({ name }) => name.includes('Shade'))).toEqual([]);
      expect(type.fields.map(({ name }) => name)).toEqual(['id', ...Object.keys(item), '_label']);
    });
  },
);

describe.each(ENGINES.filter((engine) => providerFor(engine) === 'mysql'))("MySQL's own types on %s", (engine) => {
  const api = useEngine(engine, {
    models: `
      model Item {
        id    Int       @id @default(autoincrement()) @db.UnsignedInt
        name  String?   @unique @db.VarChar(5)
        tiny  Int?      @db.TinyInt
        huge  BigInt?   @db.UnsignedBigInt
        real  Float?    @db.Float
        bit   Boolean?  @db.Bit(1)
        year  Int?      @db.Year
        day   DateTime? @db.Date
        clock DateTime? @db.Time(6)
        stamp DateTime? @db.Timestamp(0)
        parts Part[]
      }
      model Part {
        id       String  @id @default(dbgenerated("(uuid())")) @db.VarChar(36)
        itemName String? @db.VarChar(5)
        item     Item?   @relation(fields: [itemName], references: [name])
      }`,
  });
  const item = {
    id: 4294967290,
    name: 'Oak',
    tiny: -128,
    huge: '18446744073709551615',
    real: 0.1,
    bit: true,
    year: 2026,
    day: '2026-01-31',
    clock: '23:59:59.999999',
    stamp: '2026-01-31T09:30:00.000Z',
  };
  const FIELDS = Object.keys(item).join(' ');

  it('read back as written, and are found by their value', async () => {
    expect(
      await api.value(`mutation ($item: ItemCreate!) { createItem(data: $item) { ${FIELDS} } }`, { item }),
    ).toEqual(item);
    expect(
      (
        await api.value(`mutation ($rows: [ItemRow!]!) { updateAllItems(rows: $rows) { rows { ${FIELDS} } } }`, {
          rows: [item],
        })
      ).rows,
    ).toEqual([item]);
    for (const [field, value] of Object.entries(item)) {
      expect(
        await api.value('query ($where: ItemWhere) { itemsCount(where: $where) }', {
          where: { [field]: { equals: value } },
        }),
        field,
      ).toBe(1);
    }
  });

  it('follow the collation in keys, batches and duplicates', async () => {
    const parts = await api.value(
      'mutation { smartInsertParts(rows: [{itemName: "OAK"}, {itemName: "oak "}, {itemName: "elm"}]) { failed rows { id item { name partsCount } } } }',
    );
    expect(parts).toEqual({
      failed: 1,
      rows: Array(2).fill({ id: expect.stringMatching(/^[0-9a-f-]{36}$/), item: { name: 'Oak', partsCount: 2 } }),
    });
    const { rows, failures } = await api.value(
      'mutation { smartInsertItems(rows: [{name: "OAK"}, {name: "élm"}, {name: "ELM"}, {tiny: 128}]) { rows { id name } failures { index code } } }',
    );
    expect(rows).toEqual([{ id: 4294967291, name: 'élm' }]);
    expect(failures).toEqual([
      { index: 0, code: 'UNIQUE_VIOLATION' },
      { index: 2, code: 'UNIQUE_VIOLATION' },
      { index: 3, code: 'INVALID_VALUE' },
    ]);
  });
});

describe.each(ENGINES.filter((engine) => engine === 'sqlite'))(
  'dates as Prisma Client has written them on %s',
  (engine) => {
    const api = useEngine(engine, {
      models: 'model Event {\n id Int @id\n at DateTime\n}',
      sql: `INSERT INTO Event VALUES (1, 1767225600000), (2, '2025-12-31T23:59:59.000+00:00'), (3, '2026-01-01 00:00:01'), (4, '2026-01-01T02:00:00.000+02:00')`,
    });

    it('compare and order alike as numbers and as text', async () => {
      expect(await api.value('{ events(orderBy: {at: asc}) { id at } }')).toEqual([
        { id: 2, at: '2025-12-31T23:59:59.000Z' },
        { id: 1, at: '2026-01-01T00:00:00.000Z' },
        { id: 4, at: '2026-01-01T00:00:00.000Z' },
        { id: 3, at: '2026-01-01T00:00:01.000Z' },
      ]);
      expect(await api.value('{ events(where: {at: {equals: "2026-01-01T00:00:00Z"}}) { id } }')).toEqual([
        { id: 1 },
        { id: 4 },
      ]);
      expect(await api.value('{ eventsGroupBy(by: [at]) { count } }')).toEqual([
        { count: 1 },
        { count: 2 },
        { count: 1 },
      ]);
      expect(await api.value('{ eventsAggregate { max { at } } }')).toEqual({
        max: { at: '2026-01-01T00:00:01.000Z' },
      });
    });
  },
);
