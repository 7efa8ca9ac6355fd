import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { pullSchema } from '../../src/migrate/pull.js';
import { pushSchema } from '../../src/migrate/push.js';
import { parseSchema } from '../../src/model/source/load.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { Bench } from './support.js';

describe.each(ENGINES)('pull on %s', (engine) => {
  const provider = providerFor(engine);
  let bench: Bench;
  beforeAll(async () => void (bench = await Bench.open(engine)));
  beforeEach(() => bench.empty());
  afterAll(() => bench.close());

  async function pull(sql: string) {
    await bench.run(sql);
    const { text, warnings } = await pullSchema(bench.database);
    const source = parseSchema([{ path: 'pulled.prisma', text }]);
    const { models } = source.dmmf.datamodel;
    const fieldsOf = (name: string) => models.find((model) => model.name === name)?.fields.map((field) => field.name);
    const lines = text.split('\n').map((line) => line.trim().replace(/ +/g, ' '));
    return { lines, warnings, models, fieldsOf, pushBack: () => pushSchema(bench.database, source) };
  }

  test('an empty database gets a message', async () => {
    await expect(pullSchema(bench.database)).rejects.toThrow('The database has no tables.');
  });

  test('relations are named as Prisma names them, and pushing the result changes nothing', async () => {
    const { fieldsOf, warnings, lines, pushBack } = await pull(`
      CREATE TABLE crew (id int PRIMARY KEY, boss int, mail varchar(9) UNIQUE, FOREIGN KEY (boss) REFERENCES crew (id));
      CREATE TABLE badge (id int PRIMARY KEY, FOREIGN KEY (id) REFERENCES crew (id) ON DELETE CASCADE);
      CREATE TABLE trip (day int, seat int, pilot int NOT NULL, mate int, PRIMARY KEY (day, seat),
        FOREIGN KEY (pilot) REFERENCES crew (id), FOREIGN KEY (mate) REFERENCES crew (id));
      CREATE VIEW bosses AS SELECT boss FROM crew`);
    expect(fieldsOf('crew')?.toSorted()).toEqual([
      'badge',
      'boss',
      'crew',
      'id',
      'mail',
      'other_crew',
      'trip_trip_mateTocrew',
      'trip_trip_pilotTocrew',
    ]);
    expect(lines).toEqual(expect.arrayContaining(['badge badge?', '@@id([day, seat])', 'view bosses {']));
    expect(warnings).toEqual([]);
    expect((await pushBack()).steps).toBe(0);
  });

  test('implicit many-to-many relations come back as such', async () => {
    await bench.push(
      `model a { id Int @id; bs b[]; x a[] @relation("pals"); y a[] @relation("pals") }\nmodel b { id Int @id; as a[] }`,
    );
    const { fieldsOf, models, pushBack } = await pull('SELECT 1');
    expect([models.length, fieldsOf('a')?.toSorted()]).toEqual([2, ['a_A', 'a_B', 'b', 'id']]);
    expect((await pushBack()).steps).toBe(0);
  });

  test('every oddly named table and column is kept', async () => {
    const { models, warnings, pushBack } = await pull(`
      CREATE TABLE "order lines" ("1st" int PRIMARY KEY, "a b" int, "a-b" int, a_b int, "数" int, "7" int, "AND" int);
      CREATE TABLE "顧客" ("番号" int PRIMARY KEY, FOREIGN KEY ("番号") REFERENCES "order lines" ("1st"));
      CREATE TABLE "String" (id int PRIMARY KEY); CREATE TABLE "order-lines" (id int PRIMARY KEY)`);
    const stored = models.map(({ name, dbName, fields }) => [
      dbName ?? name,
      fields.map((field) => (field.kind === 'object' ? '→' : (field.dbName ?? field.name))).join(),
    ]);
    expect(Object.fromEntries(stored)).toEqual({
      'order lines': '1st,a b,a-b,a_b,数,7,AND,→',
      'order-lines': 'id',
      顧客: '番号,→',
      String: 'id',
    });
    expect(warnings).toEqual([]);
    expect((await pushBack()).steps).toBe(0);
  });

  test('tables with no key and columns of unknown types are reported and left out', async () => {
    const { models, fieldsOf, warnings, pushBack } = await pull(`
      CREATE TABLE place (id int PRIMARY KEY, spot point);
      CREATE TABLE visit (place_id int, FOREIGN KEY (place_id) REFERENCES place (id))`);
    expect([models.length, fieldsOf('place')]).toEqual([1, ['id']]);
    expect(warnings).toEqual([
      expect.stringContaining('place.spot has the type point'),
      expect.stringContaining('visit has no primary key'),
    ]);
    expect((await pushBack()).steps).toBe(0);
  });

  test.runIf(provider === 'postgresql')('domains, enums, partitions, padded keys and covering indexes', async () => {
    const { lines, models, warnings, pushBack } = await pull(`
      CREATE DOMAIN word AS varchar(9) NOT NULL; CREATE DOMAIN noun AS word; CREATE TYPE grade AS ENUM ('1', 'a b', 'a-b');
      CREATE TABLE log (code char(4) PRIMARY KEY, one noun, many word[], mark grade DEFAULT '1') PARTITION BY HASH (code);
      CREATE TABLE log_0 PARTITION OF log FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      CREATE TABLE note (id int PRIMARY KEY, code char(4) REFERENCES log, rank int);
      CREATE UNIQUE INDEX ON note (rank) INCLUDE (code); CREATE UNIQUE INDEX ON note (code) WHERE rank > 0`);
    expect(models.map(({ name }) => name)).toEqual(['log', 'note']);
    expect(lines).toEqual(
      expect.arrayContaining([
        'code String @id @db.Char(4)',
        'one String @db.VarChar(9)',
        'many String[] @db.VarChar(9)',
        'mark grade? @default(value_1)',
        'a_b_2 @map("a-b")',
        'note note[]',
        'rank Int? @unique(map: "note_rank_code_idx")',
      ]),
    );
    expect(warnings).toEqual([]);
    expect((await pushBack()).steps).toBe(0);
  });

  test.runIf(provider === 'postgresql')('other schemas are read only where the default one is empty', async () => {
    const all = await pull('CREATE SCHEMA shop; CREATE TABLE shop.till (id int PRIMARY KEY)');
    expect(all.lines).toContain('@@schema("shop")');
    const own = await pull('CREATE TABLE sale (id int PRIMARY KEY REFERENCES shop.till)');
    expect([own.models.length, own.warnings]).toEqual([1, [expect.stringContaining('The tables of shop')]]);
    expect((await own.pushBack()).steps).toBe(0);
  });

  test.skipIf(provider === 'mysql')('a foreign key that Prisma refuses leaves its column', async () => {
    const { fieldsOf, warnings } = await pull(
      'CREATE TABLE a (id bigint PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY, a_id int REFERENCES a)',
    );
    expect([fieldsOf('b'), warnings]).toEqual([['id', 'a_id'], [expect.stringContaining('b.a is left out')]]);
  });

  test.runIf(provider === 'sqlite')('loose declarations, virtual tables and broken views', async () => {
    const { lines, models, warnings, pushBack } = await pull(`
      CREATE TABLE Song (id text PRIMARY KEY, plays mediumint unsigned, tags json DEFAULT '[]', day date DEFAULT (date('now')));
      CREATE TABLE take (id INTEGER PRIMARY KEY, of nvarchar(9) REFERENCES SONG (ID));
      CREATE VIRTUAL TABLE words USING fts5 (line); CREATE VIEW stale AS SELECT * FROM gone`);
    expect(models.map(({ name }) => name)).toEqual(['Song', 'take']);
    expect(lines).toEqual(
      expect.arrayContaining(['id String @id', 'plays Int?', 'tags Json? @default("[]")', 'take take[]']),
    );
    expect(warnings).toEqual([expect.stringContaining('view stale')]);
    expect((await pushBack()).steps).toBe(0);
  });

  test.runIf(provider === 'mysql')('unsigned and tiny integers, enums and defaults', async () => {
    const { lines, warnings, pushBack } = await pull(`
      CREATE TABLE t (id bigint unsigned AUTO_INCREMENT PRIMARY KEY, flag tinyint(1) DEFAULT 1, level tinyint(1),
        small tinyint unsigned, kind enum('it''s', '2') DEFAULT '2', doc json, price decimal(5,2) unsigned DEFAULT 1.50,
        seen timestamp NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP, twice int AS (small * 2));
      INSERT INTO t (level) VALUES (5)`);
    expect(lines).toEqual(
      expect.arrayContaining([
        'id BigInt @id @default(autoincrement()) @db.UnsignedBigInt',
        'flag Boolean? @default(true)',
        'level Int? @db.TinyInt',
        'small Int? @db.UnsignedTinyInt',
        'kind t_kind? @default(value_2)',
        `it_s @map("it's")`,
        'doc Json?',
        'price Decimal? @default(1.5) @db.Decimal(5, 2)',
        'seen DateTime? @default(now()) @db.Timestamp(0)',
      ]),
    );
    expect(warnings).toEqual([expect.stringContaining('t.level')]);
    expect((await pushBack()).steps).toBe(0);
  });
});
