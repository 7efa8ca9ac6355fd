import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Provider, Row } from '../../src/model/types.js';
import { modelNamed } from '../../src/transfer/names.js';
import { ExactNumber } from '../../src/values/exact-json.js';
import { JSON_NULL } from '../../src/values/json-null.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { type Fixture, openFixture } from './fixture.js';

const NATIVE: Record<Provider, string> = {
  sqlite: 'text String?\n decimal Decimal?\n instant DateTime?',
  mysql: `text String? @db.Text\n decimal Decimal? @db.Decimal(40, 12)\n instant DateTime? @db.DateTime(6)
    date DateTime? @db.Date\n time DateTime? @db.Time(6)`,
  postgresql: `text String?\n decimal Decimal? @db.Decimal(40, 12)\n instant DateTime? @db.Timestamptz(6)
    date DateTime? @db.Date\n time DateTime? @db.Time(6)
    texts String[]\n decimals Decimal[]\n floats Float[]\n moods Mood[]\n instants DateTime[]\n jsons Json[]`,
};

const models = (provider: Provider) => `
enum Mood {
  NULL
  glad @map("very glad")
  GLAD_2
}
model Sample {
  id       Int      @id
  required String
  /// @gateway.readonly
  int      Int?     @default(7)
  /// @gateway.name("large")
  big      BigInt?
  float    Float?
  flag     Boolean?
  mood     Mood?
  bytes    Bytes?
  json     Json?
  document Json
  changed  DateTime @updatedAt
  /// @gateway.hide
  secret   String?
  ${NATIVE[provider]}
}
model Doubled {
  id    Int  @id
  twice Int?
}
model Word {
  word String @id
}`;

function rowsFor(provider: Provider): fc.Arbitrary<Row[]> {
  const optional = <Value>(values: fc.Arbitrary<Value>) => fc.option(values, { freq: 5 });
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'\'"=+-@,;|\t\r\n \\1é😀\uFEFF\x1a'), maxLength: 6 }),
    fc.constantFrom('', 'NULL', 'null', '\\N', '007', '-5', '1,234', '03/04/2026', 'sep=;', '{}'),
    fc.string({ unit: 'grapheme', maxLength: 10 }),
  );
  const digits = provider === 'sqlite' ? 10n ** 11n : 10n ** 26n;
  const decimal = fc.oneof(
    fc.constantFrom('1.234', '-1.234', '0', '100'),
    fc.tuple(fc.bigInt(-digits, digits), fc.nat(999)).map(([whole, part]) => `${whole}.${part}`),
  );
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  const float = fc.oneof(
    fc.constant(1.234),
    finite,
    provider === 'postgresql' ? fc.constantFrom(NaN, Infinity, -Infinity, -0) : finite,
  );
  const iso = fc
    .date({ min: new Date('1000-01-01'), max: new Date('9999-12-30'), noInvalidDate: true })
    .map((date) => date.toISOString());
  const instant =
    provider === 'sqlite'
      ? iso
      : fc.oneof(
          iso,
          iso.map((value) => value.replace('Z', '123Z')),
        );
  const mood = fc.constantFrom('NULL', 'glad', 'GLAD_2');
  const scalar = fc.oneof(text, fc.integer(), fc.boolean());
  const exact = fc.constant([new ExactNumber('12345678901234567890.5')]);
  const nested = fc.oneof(
    scalar,
    exact,
    fc.array(optional(scalar), { maxLength: 2 }),
    fc.record({ key: optional(scalar) }),
  );
  const json = fc.oneof(nested, fc.constant(JSON_NULL));
  const list = <Value>(values: fc.Arbitrary<Value>) => fc.array(values, { maxLength: 3 });
  const row = fc.record({
    required: text,
    text: optional(text),
    int: optional(fc.integer()),
    large: optional(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String)),
    float: optional(float),
    decimal: optional(decimal),
    flag: optional(fc.boolean()),
    mood: optional(mood),
    bytes: optional(
      fc.oneof(
        fc.constantFrom('+/8=', 'NULL'),
        fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('base64')),
      ),
    ),
    json: optional(json),
    document: json,
    changed: iso,
    instant: optional(instant),
    ...(provider !== 'sqlite' && {
      date: optional(iso.map((value) => value.slice(0, 10))),
      time: optional(instant.map((value) => value.slice(11, -1))),
    }),
    ...(provider === 'postgresql' && {
      texts: list(text),
      decimals: list(decimal),
      floats: list(float),
      moods: list(mood),
      instants: list(iso),
      jsons: list(nested),
    }),
  });
  return fc
    .array(row, { maxLength: 40, size: 'max' })
    .map((rows) => rows.map((values, id) => ({ id: id + 1, ...values })));
}

describe.each(ENGINES)('%s', (name) => {
  let db: Fixture;
  beforeAll(async () => void (db = await openFixture(name, models(providerFor(name)))));
  afterAll(() => db.close());
  beforeEach(() => db.clear('Sample', 'Word'));

  async function store(model: string, rows: Row[]) {
    const target = modelNamed(db.engine.dataModel, model);
    const { failures } = await db.engine.writeInBulk((write) => write(target, rows, { mode: 'insert' }));
    expect(failures).toEqual([]);
  }

  // Deep equality alone would take JSON's null for any other object with no data.
  const snapshot = async (model: string) =>
    (await db.rows(model)).map((row) => ({ ...row, isJsonNull: [row.json === JSON_NULL, row.json === null] }));

  async function expectRoundTrip(model: string, format: 'csv' | 'jsonl') {
    const before = await snapshot(model);
    const text = await db.export(model, { format });
    await db.clear(model);
    const { firstRefusals, notes } = await db.import(model, text);
    expect([firstRefusals, notes]).toEqual([[], []]);
    expect(await snapshot(model)).toEqual(before);
    return text;
  }

  test.each(['csv', 'jsonl'] as const)('export then import as %s gives the same table', async (format) => {
    await fc.assert(
      fc.asyncProperty(rowsFor(providerFor(name)), async (rows) => {
        await db.clear('Sample');
        await store('Sample', rows);
        const text = await expectRoundTrip('Sample', format);
        expect(text).not.toContain('secret');
        if (format !== 'csv') return;
        const cells = parse(text).flat();
        expect(cells.filter((cell) => /^\s*[=+\-@]/.test(cell) && !Number.isFinite(Number(cell)))).toEqual([]);
      }),
      { seed: 5, numRuns: 20, endOnFailure: true },
    );
  });

  test('a table of one text column keeps its empty string', async () => {
    await store(
      'Word',
      ['', 'a,b', 'word', '-1'].map((word) => ({ word })),
    );
    expect((await expectRoundTrip('Word', 'csv')).split('\n').sort()).toEqual([
      '',
      '""',
      '"a,b"',
      "'-1",
      'word',
      'word',
    ]);
  });

  test.each(['csv', 'jsonl'] as const)('an empty table goes round as %s', async (format) => {
    expect(await expectRoundTrip('Word', format)).toBe(format === 'csv' ? 'word\n' : '');
  });

  test.runIf(name === 'postgresql' || name === 'mariadb')(
    'a column that the database computes does not stop the way back',
    async () => {
      const table = name === 'mariadb' ? 'Doubled' : '"Doubled"';
      await db.alter(
        `DROP TABLE ${table}; CREATE TABLE ${table} (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED)`,
      );
      await store('Doubled', [{ id: 4 }]);
      expect(await expectRoundTrip('Doubled', 'csv')).toBe('id,twice\n4,8\n');
    },
  );

  test('negative numbers stay numbers, and the filter applies', async () => {
    const values = {
      required: '=1+1',
      int: -1,
      large: '-2',
      float: -0.5,
      document: -3,
      changed: '2026-01-31T00:00:00Z',
    };
    await store(
      'Sample',
      [1, 2].map((id) => ({ id, ...values })),
    );
    const [, ...lines] = (await db.export('Sample', { format: 'csv', where: { id: { gt: 1 } } })).trimEnd().split('\n');
    expect(lines).toEqual([expect.stringMatching(/^2,'=1\+1,-1,-2,-0.5,,,,,-3,2026-01-31T00:00:00.000Z,/)]);
  });
});
