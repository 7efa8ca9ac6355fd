import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { DataLossError } from '../../src/migrate/findings.js';
import { pushSchema } from '../../src/migrate/push.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { Bench, sourceOf } from './support.js';

const UNCHANGED = { steps: 0, warnings: [] };
const item = (fields: string) => `model item { id Int @id; ${fields} }`;

describe.each(ENGINES)('push on %s', (engine) => {
  const provider = providerFor(engine);
  let bench: Bench;
  beforeAll(async () => void (bench = await Bench.open(engine)));
  beforeEach(() => bench.empty());
  afterAll(() => bench.close());

  test('makes tables with their defaults, keys and cascades, and then has nothing to do', async () => {
    const expression = { postgresql: "lower('AB')", sqlite: "(lower('AB'))", mysql: "(lower('AB'))" }[provider];
    const schema = `
enum Size { SMALL @map("very small"); LARGE }
model shelf { id Int @id @default(autoincrement()); jars jar[]; tags tag[] }
model tag { name String @id; shelves shelf[] }
model jar {
  id      BigInt   @id
  shelfId Int      @map("shelf id")
  shelf   shelf    @relation(fields: [shelfId], references: [id], onDelete: Cascade)
  size    Size     @default(SMALL)
  label   String   @default("it's \\\\ \\"ok\\"; --")
  code    String   @default(dbgenerated("${expression}"))
  price   Decimal  @default(1.5)
  ratio   Float    @default(-0.25)
  sealed  Boolean  @default(true)
  extra   Json     @default("{\\"a\\": [1, \\"b's\\"]}")
  photo   Bytes    @default("AQI=")
  made    DateTime @default(now())
  due     DateTime @default("2030-01-02T03:04:05.678Z")
  secret  Int?     @ignore
  @@unique([shelfId, label])
  @@index([made(sort: Desc)])
}`;
    expect((await bench.push(schema)).steps).toBeGreaterThan(3);
    expect(await bench.push(schema)).toEqual(UNCHANGED);
    await bench.run('INSERT INTO shelf (id) VALUES (1); INSERT INTO jar (id, "shelf id", secret) VALUES (1, 1, 7)');
    expect(await bench.rows('SELECT size, label, code, ratio FROM jar')).toEqual([
      `very small|it's \\ "ok"; --|ab|-0.25`,
    ]);
    expect(await bench.rows('SELECT length(photo) FROM jar')).toEqual(['2']);
    expect(JSON.parse((await bench.rows('SELECT extra FROM jar')).join())).toEqual({ a: [1, "b's"] });
    await bench.run(`INSERT INTO tag VALUES ('t'); INSERT INTO "_shelfTotag" VALUES (1, 't'); DELETE FROM shelf`);
    expect(await bench.rows('SELECT id FROM jar UNION SELECT "A" FROM "_shelfTotag"')).toEqual([]);
  });

  test('adds, widens and drops what is empty, keeping the rows and their children', async () => {
    const part =
      'model part { id Int @id; itemId TYPE; item item @relation(fields: [itemId], references: [id], onDelete: Cascade) }';
    await bench.push(
      `${item('count Int; unused Int?; parts part[]')}\n${part.replace('TYPE', 'Int')}\nmodel spare { id Int @id }`,
    );
    await bench.run('INSERT INTO item (id, count) VALUES (1, 5); INSERT INTO part VALUES (2, 1)');
    const wider = `model item { id BigInt @id; count BigInt? @unique; note String @default("n"); parts part[] }\n${part.replace('TYPE', 'BigInt')}`;
    expect((await bench.push(wider)).warnings).toEqual([]);
    expect(await bench.rows('SELECT * FROM part, item')).toEqual(['2|1|1|5|n']);
    expect(await bench.push(wider)).toEqual(UNCHANGED);
    await expect(bench.run('INSERT INTO part VALUES (3, 9)')).rejects.toMatchObject({ kind: 'foreignKey' });
  });

  test('fills a new column whose default is computed', async () => {
    await bench.push(item('a Int'));
    await bench.run('INSERT INTO item VALUES (1, 2)');
    await bench.push(item('a Int; seen DateTime? @default(now())'));
    expect(await bench.rows('SELECT a FROM item WHERE seen IS NOT NULL')).toEqual(['2']);
  });

  test('names every table and column that it would lose, and loses them only when told to', async () => {
    await bench.push(`${item('a Int?; b Int?')}\nmodel old { id Int @id }`);
    await bench.run('INSERT INTO item VALUES (1, 1, 1), (2, 2, NULL); INSERT INTO old VALUES (1)');
    const refusal = await bench.push(item('c Int?')).catch((error: unknown) => error);
    expect((refusal as DataLossError).losses.toSorted()).toEqual([
      'the column item.a, with 2 values',
      'the column item.b, with 1 value',
      'the table old, with 1 row',
    ]);
    expect(await bench.rows('SELECT * FROM item, old ORDER BY a')).toEqual(['1|1|1|1', '2|2||1']);
    expect((await bench.push(item('c Int?'), true)).warnings).toHaveLength(3);
    expect(await bench.rows('SELECT * FROM item ORDER BY id')).toEqual(['1|', '2|']);
  });

  const time = provider === 'mysql' ? 'DateTime @db.DateTime' : 'DateTime @db.Timestamp';
  const narrowings = [
    ['Float', 'Int', '2', '2.5'],
    ['BigInt', 'Float', '2', '9007199254740993'],
    ...(provider === 'sqlite'
      ? [
          ['String', 'Int', "'7'", "'007'"],
          ['String', 'DateTime', "'2030-01-02 03:04:05'", "'soon'"],
          ['BigInt', 'Int', '2', '3000000000'],
        ]
      : [
          ['Decimal @db.Decimal(9, 3)', 'Decimal @db.Decimal(9, 1)', '1.5', '1.55'],
          ['String @db.VarChar(9)', 'String @db.VarChar(3)', "'abc'", "'abcd'"],
          ['String @db.VarChar(9)', 'String @db.Char(9)', "'a'", "'a '"],
          [`${time}(6)`, `${time}(3)`, "'2030-01-02 03:04:05.678'", "'2030-01-02 03:04:05.678901'"],
          ['DateTime', 'DateTime @db.Date', "'2030-01-02'", "'2030-01-02 03:04:05'"],
        ]),
  ];
  test.each(narrowings)('%s to %s is refused only where a value would change', async (from, to, fits, changes) => {
    await bench.push(item(`v ${from}`));
    await bench.run(`INSERT INTO item VALUES (1, ${fits})`);
    expect((await bench.push(item(`v ${to}`))).warnings).toEqual([]);
    await bench.push(item(`v ${from}`), true);
    await bench.run(`DELETE FROM item; INSERT INTO item VALUES (1, ${fits}), (2, ${changes})`);
    const before = await bench.rows('SELECT * FROM item ORDER BY id');
    await expect(bench.push(item(`v ${to}`))).rejects.toThrow(/would lose:\n {2}- 1 value of item\.v that/);
    expect(await bench.rows('SELECT * FROM item ORDER BY id')).toEqual(before);
    await bench.push(item(`v ${to}`), true);
    expect(await bench.push(item(`v ${to}`))).toEqual(UNCHANGED);
  });

  test.each([
    ['a required column', item('a Int?; b Int?; c Int'), /item\.c is required and has no default/],
    ['nulls', item('a Int?; b Int'), /item\.b becomes required, but is null in 2 rows/],
    ['repeats', item('a Int? @unique; b Int?'), /unique/i],
    [
      'orphans',
      item('a Int?; b Int?; up item? @relation("t", fields: [a], references: [id]); down item[] @relation("t")'),
      /refers? to|foreign key/,
    ],
  ])('changes nothing when stopped by %s, whatever the flag', async (_, schema, message) => {
    await bench.push(item('a Int?; b Int?'));
    await bench.run('INSERT INTO item VALUES (1, 7, NULL), (2, 7, NULL)');
    await expect(bench.push(`model added { id Int @id }\n${schema}`, true)).rejects.toThrow(message);
    expect(await bench.push(item('a Int?; b Int?'))).toEqual(UNCHANGED);
  });

  test.skipIf(provider === 'sqlite')('adds and removes the values of an enum', async () => {
    const schema = (values: string, usual: string) =>
      `enum Size { ${values} }\n${item(`size Size @default(${usual})`)}`;
    await bench.push(schema('A; B', 'A'));
    await bench.run("INSERT INTO item VALUES (1, 'B')");
    await bench.push(schema('A; B; C', 'C'));
    await bench.push(schema('B; C', 'C'));
    await expect(bench.push(schema('C', 'C'))).rejects.toThrow('Nothing was changed');
    await bench.run('INSERT INTO item (id) VALUES (2)');
    expect(await bench.rows('SELECT size FROM item ORDER BY id')).toEqual(['B', 'C']);
  });

  test.skipIf(provider === 'mysql')('leaves partial and expression indexes in place', async () => {
    await bench.push(item('a Int; b String'));
    await bench.run('CREATE UNIQUE INDEX some_a ON item (a) WHERE a > 0; CREATE UNIQUE INDEX low_b ON item (lower(b))');
    await bench.push(item('a BigInt; b String'));
    await bench.run("INSERT INTO item VALUES (1, 1, 'x')");
    await expect(bench.run("INSERT INTO item VALUES (2, 1, 'y')")).rejects.toMatchObject({ kind: 'unique' });
    await expect(bench.run("INSERT INTO item VALUES (2, 2, 'X')")).rejects.toMatchObject({ kind: 'unique' });
  });

  test.runIf(provider === 'postgresql')('makes the schemas and extensions that are needed', async () => {
    const source = sourceOf(
      provider,
      `model a { id Int @id; mail String @db.Citext; name String; bs b[]; @@index([name(ops: raw("gin_trgm_ops"))], type: Gin); @@schema("shop") }
model b { id Int @id; a a @relation(fields: [id], references: [id]); @@schema("stock") }`,
      'schemas = ["shop", "stock"]',
    );
    await bench.run('CREATE TABLE bystander AS SELECT 1');
    await pushSchema(bench.database, source);
    expect(await pushSchema(bench.database, source)).toEqual(UNCHANGED);
    await bench.run("INSERT INTO shop.a VALUES (1, 'A', 'n'); INSERT INTO stock.b VALUES (1)");
    expect(await bench.rows("SELECT id FROM shop.a, bystander WHERE mail = 'a'")).toEqual(['1']);
  });

  describe.runIf(provider === 'sqlite')('a rebuilt table', () => {
    const schema = (fields: string) => `model item { id Int @id @default(autoincrement()); ${fields} }`;

    test('keeps its triggers, its views and its next id', async () => {
      await bench.push(schema('a Int; b Int?'));
      await bench.run(`CREATE TRIGGER twice AFTER INSERT ON item BEGIN UPDATE item SET b = new.a * 2 WHERE id = new.id; END;
        CREATE VIEW seen AS SELECT id, b FROM item; INSERT INTO item (id, a) VALUES (9, 1); DELETE FROM item`);
      await bench.push(schema('a BigInt; b Int?'));
      await bench.run('INSERT INTO item (a) VALUES (4)');
      expect(await bench.rows('SELECT * FROM seen')).toEqual(['10|8']);
      await expect(bench.push(schema('b Int?'), true)).rejects.toThrow('no such column: new.a');
      await bench.run('DROP TRIGGER twice');
      await expect(bench.push(schema('a BigInt'), true)).rejects.toThrow('no such column: b');
    });

    test('does not lose a CHECK, or its nulls, unasked', async () => {
      await bench.run(
        'CREATE TABLE item (id INTEGER PRIMARY KEY, a INT CHECK (a > 0)); INSERT INTO item VALUES (1, NULL)',
      );
      await expect(bench.push(schema('a Int @default(1)'))).rejects.toThrow(
        /1 null in item\.a[^]*CHECK constraints of item/,
      );
    });
  });

  describe.runIf(provider === 'mysql')('on MySQL', () => {
    test('columns, indexes and keys have the types and names that Prisma gives them', async () => {
      const long = 'n'.repeat(62);
      await bench.push(`model Author { id Int @id @db.UnsignedInt; ${long} String @unique; books Book[]; liked Book[] @relation("Likes") }
model Book { id String @id @db.Char(4); by Int? @db.UnsignedInt; text String @db.Text; author Author? @relation(fields: [by], references: [id]); fans Author[] @relation("Likes"); @@index([text(length: 9), by]); @@fulltext([text], map: "words") }`);
      const from = (view: string) => `FROM information_schema.${view} WHERE table_schema = DATABASE()`;
      expect((await bench.rows(`SELECT DISTINCT index_name ${from('statistics')}`)).toSorted()).toEqual([
        `Author_${'n'.repeat(53)}_key`,
        'Book_by_fkey',
        'Book_text_by_idx',
        'PRIMARY',
        '_Likes_AB_unique',
        '_Likes_B_index',
        'words',
      ]);
      expect(
        await bench.rows(`SELECT data_type ${from('columns')} AND table_name = '_Likes' ORDER BY column_name`),
      ).toEqual(['int', 'char']);
    });

    test('a changed column keeps its collation and comment, and a renamed index its rows', async () => {
      await bench.run(
        "CREATE TABLE item (id int PRIMARY KEY, v varchar(5) COLLATE utf8mb4_bin NOT NULL COMMENT 'why', UNIQUE old (v))",
      );
      await bench.run("INSERT INTO item VALUES (1, 'a'), (2, 'A')");
      expect((await bench.push(item('v String @unique'))).steps).toBe(1);
      expect((await bench.rows('SHOW CREATE TABLE item')).join()).toMatch(
        /varchar\(191\).*utf8mb4_bin NOT NULL COMMENT 'why'[^]*item_v_key/,
      );
    });
  });
});
