import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { CHUNK_ROWS } from '../../src/transfer/import/loader.js';
import { ENGINES } from '../support/databases.js';
import { type Fixture, openFixture } from './fixture.js';

const MODELS = `
model Item {
  id    Int       @id
  code  String?   @unique
  price Decimal?
  due   DateTime?
  tags  Tag[]
}
model Tag {
  id    Int    @id
  items Item[]
}
model Employee {
  id        Int        @id
  name      String?
  managerId Int?
  manager   Employee?  @relation("reports", fields: [managerId], references: [id])
  reports   Employee[] @relation("reports")
}`;

const MANY = CHUNK_ROWS + 100;
const lines = (count: number, line: (id: number) => string) =>
  Array.from({ length: count }, (_, index) => `${line(index + 1)}\n`).join('');
const counts = (given: object) => ({ inserted: 0, updated: 0, unmatched: 0, failed: 0, ...given });

describe.each(ENGINES)('%s', (name) => {
  let db: Fixture;
  let rejects: string;
  beforeAll(async () => {
    db = await openFixture(name, MODELS);
    rejects = join(db.folder, 'rejects.csv');
  });
  afterAll(() => db.close());
  beforeEach(async () => {
    const employees = await db.rows('Employee');
    if (employees.length > 0)
      await db.import('Employee', `id,managerId\n${employees.map(({ id }) => `${id},\n`).join('')}`, {
        mode: 'update',
      });
    await db.clear('Item', 'Tag', 'Employee');
  });
  const mend = async (from: string, to: string) =>
    writeFile(rejects, (await readFile(rejects, 'utf8')).replace(from, to));

  test('a dry run sees its own earlier chunks, and keeps nothing', async () => {
    const result = await db.import('Item', `id\n${lines(MANY, String)}1\n`, { dryRun: true });
    expect(result.counts).toEqual(counts({ inserted: MANY, failed: 1 }));
    expect(result.firstRefusals).toEqual([{ line: MANY + 2, reason: expect.stringMatching(/^UNIQUE_VIOLATION/) }]);
    expect(await db.rows('Item')).toEqual([]);
  });

  test('update and upsert go by a key, and unmatched rows are refused', async () => {
    await db.import('Item', 'id,code,price\n1,a,1\n2,b,2');
    const updated = await db.import('Item', 'code,price\nb,5\nz,6', { mode: 'update', by: 'code', rejects });
    expect(updated.counts).toEqual(counts({ updated: 1, unmatched: 1 }));
    expect(await readFile(rejects, 'utf8')).toBe('_line,_reason,code,price\n3,NOT_FOUND: No Item has this code.,z,6\n');
    const upserted = await db.import('Item', '{"id":1,"price":null}\n{"id":3,"code":"c"}', { mode: 'upsert' });
    expect(upserted.counts).toEqual(counts({ inserted: 1, updated: 1 }));
    expect(await db.export('Item')).toBe('id,code,price,due\n1,a,,\n2,b,5,\n3,c,,\n');
    await expect(db.import('Item', 'code\na', { mode: 'update' })).rejects.toThrow(/pass --by code/);
    await expect(db.import('Item', 'code\na', { mode: 'update', by: 'cod' })).rejects.toThrow(/Did you mean "code"/);
  });

  test('a mended rejects file imports as it is, with values meaning what they did', async () => {
    const file = 'id;code;price;due\n1;a;0,5;25/12/2026\nx;=1+1;1.234;03/04/2026\ny;"";1,234;\n';
    expect((await db.import('Item', file, { rejects })).counts).toEqual(counts({ inserted: 1, failed: 2 }));
    expect(await readFile(rejects, 'utf8')).toContain(";x;'=1+1;1234;");
    await mend(';x;', ';2;');
    expect((await db.load('Item', rejects, { rejects })).counts).toEqual(counts({ inserted: 1, failed: 1 }));
    expect(await readFile(rejects, 'utf8')).toMatch(/^_line;_reason;id;code;price;due\n3;.*;y;"";"1,2340";\n$/);
    await mend(';y;', ';3;');
    expect((await db.load('Item', rejects, { rejects })).counts).toEqual(counts({ inserted: 1 }));
    expect((await db.rows('Item')).slice(1)).toEqual([
      { id: 2, code: '=1+1', price: '1234', due: '2026-04-03T00:00:00.000Z' },
      { id: 3, code: '', price: '1.234', due: null },
    ]);
  });

  test('refused JSON rows can be mended too, even those that are not JSON', async () => {
    await db.import('Item', '{"id":1}\n{"id":2,code:"b"}\n\n{"id":1,"code":"c"}', { rejects });
    expect(await readFile(rejects, 'utf8')).toMatch(
      /^{"_line":2,.*not valid JSON.*\n{"_line":4,"_reason":"UNIQUE_V.*\n$/,
    );
    await mend('code:', '"code":');
    await mend('"id":1', '"id":3');
    expect((await db.load('Item', rejects)).counts).toEqual(counts({ inserted: 2 }));
    expect((await db.rows('Item')).map(({ code }) => code)).toEqual([null, 'b', 'c']);
  });

  test('no file is lost to --rejects', async () => {
    await writeFile(rejects, 'id\n1\nx\n');
    await expect(db.load('Item', rejects, { rejects })).rejects.toThrow(/would be lost/);
    await expect(db.import('Item', 'id,due\nx,\n1,03/04/2026', { rejects })).rejects.toThrow(/--date-order/);
    await expect(db.import('Item', 'id\n1', { rejects: join(rejects, 'a') })).rejects.toThrow(/Cannot write/);
    expect(await readFile(rejects, 'utf8')).toBe('id\n1\nx\n');
    expect((await readdir(db.folder)).filter((file) => file.endsWith('.tmp'))).toEqual([]);
    expect(await db.rows('Item')).toEqual([]);
  });

  test('an interruption leaves nothing', async () => {
    const interruption = new AbortController();
    const show = (_share: number, label: string) =>
      void (parseInt(label.replace(',', '')) > CHUNK_ROWS && interruption.abort());
    const file = `id,code\n${lines(CHUNK_ROWS * 2, (id) => `${id},${String(id).padEnd(100, 'x')}`)}`;
    await expect(
      db.import('Item', file, { signal: interruption.signal, progress: { show, clear() {} } }),
    ).rejects.toThrow(/abort/);
    expect(await db.rows('Item')).toEqual([]);
  });

  test('a row may refer to one in a later chunk, in any order and in a cycle', async () => {
    const size = CHUNK_ROWS * 2 + 3;
    // One ring through every row, in steps that land in another chunk each time.
    const managerOf = (id: number) => ((id - 1 + CHUNK_ROWS + 1) % size) + 1;
    const file = `id,managerId\n9001,9002\n${lines(size, (id) => `${id},${managerOf(id)}`)}9002,9999\n9003,1\n`;
    const result = await db.import('Employee', file);
    expect(result.counts).toEqual(counts({ inserted: size + 1, failed: 2 }));
    expect(result.firstRefusals.map(({ line }) => line)).toEqual([2, size + 3]);
    const rows = await db.rows('Employee');
    expect(rows.filter(({ id, managerId }) => managerId === managerOf(id as number))).toHaveLength(size);
  });

  test('a chain listed from the bottom up is taken whole', async () => {
    const result = await db.import(
      'Employee',
      `id,managerId\n${lines(MANY * 2, (id) => `${id},${id + 1}`)}${MANY * 2 + 1},`,
    );
    expect(result.counts).toEqual(counts({ inserted: MANY * 2 + 1 }));
  });

  test.each([
    ['insert', 'first', { inserted: MANY + 2, failed: 2 }],
    ['upsert', 'third', { inserted: MANY + 2, updated: 2 }],
  ] as const)('%s keeps the order of rows with one key while the first waits', async (mode, winner, expected) => {
    const others = lines(MANY, (id) => `${id + 10},,`);
    const file = `id,name,managerId\n1,first,2\n1,second,\n${others}1,third,\n2,,\n`;
    expect((await db.import('Employee', file, { mode })).counts).toEqual(counts(expected));
    expect((await db.rows('Employee'))[0]).toMatchObject({ id: 1, name: winner });
  });

  test('the links of an implicit many-to-many relation move by their table', async () => {
    await db.import('Item', 'id\n1\n2');
    await db.import('Tag', 'id\n7');
    expect((await db.import('_ItemToTag', 'A,B\n2,7\n3,7')).counts).toEqual(counts({ inserted: 1, failed: 1 }));
    expect(await db.export('_ItemToTag')).toBe('A,B\n2,7\n');
  });
});
