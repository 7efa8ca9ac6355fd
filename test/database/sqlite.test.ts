import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Database } from '../../src/database/types.js';
import { ENGINES } from '../support/databases.js';
import { failureOf, numberOf, open, openForTest, openShared, placeForTest, rowsOf, sql } from './support.js';

describe.runIf(ENGINES.includes('sqlite'))('SQLite', () => {
  let database: Database;
  let release: () => Promise<void>;
  beforeAll(async () => void ({ database, release } = await openShared('sqlite')));
  afterAll(() => release());

  const sum = (...values: string[]) => `(SELECT modelgate_sum(column1) FROM (VALUES (${values.join('), (')})))`;
  test.each([
    ["modelgate_regex('^É.$', 'é😀', 1)", 1],
    ["modelgate_regex('^É', 'é', 0)", 0],
    ["modelgate_regex('a\\-b', 'a-b', 0)", 1],
    ["modelgate_regex('a', NULL, 0)", null],
    ["modelgate_lower('ÉA')", 'éa'],
    ['modelgate_instant(1769851800123)', '2026-01-31T09:30:00.123000Z'],
    ["modelgate_instant('2026-01-31 10:30:00.123456+01:00')", '2026-01-31T09:30:00.123456Z'],
    ["modelgate_instant('2026-01-31')", '2026-01-31T00:00:00.000000Z'],
    ["modelgate_instant('soon')", 'soon'],
    ['modelgate_instant(NULL)', null],
    [sum('0.1', '0.2', 'NULL'), '0.3'],
    [sum('9223372036854775807', '9223372036854775807', "'0.50'"), '18446744073709551614.5'],
    [sum('-0.05', '1e-7'), '-0.0499999'],
    [sum('NULL'), null],
    [
      `modelgate_json(' {"b": [1.0, 1e2, 9007199254740993], "10": "\\u0041", "9": null}')`,
      '{"10":"A","9":null,"b":[1,100,9007199254740993]}',
    ],
    ['modelgate_json(2.0)', '2'],
  ])('%s', async (expression, expected) => {
    expect(await rowsOf(database, `SELECT ${expression}`)).toEqual([[expected]]);
  });

  test('a whole number is bound as an integer', async () => {
    expect(await rowsOf(database, 'SELECT typeof(?), typeof(?), typeof(?)', 2, 2.5, 1e300)).toEqual([
      ['integer', 'real', 'real'],
    ]);
  });

  test('nothing commits after a trigger has rolled the transaction back', async () => {
    await database.runScript(`CREATE TABLE t (id int);
      CREATE TRIGGER undo BEFORE INSERT ON t WHEN NEW.id = 0 BEGIN SELECT RAISE(ROLLBACK, 'No'); END`);
    const transaction = await database.begin();
    await failureOf(transaction.query(sql('INSERT INTO t VALUES (0)')));
    await failureOf(transaction.query(sql('INSERT INTO t VALUES (1)')));
    await failureOf(transaction.commit());
    expect(await numberOf(database, 'SELECT count(*) FROM t')).toBe(0);
  });

  test("a user's file is made only on request, found beside the schema, and keeps its journal mode", async () => {
    const { dataDir: baseDir } = await placeForTest('sqlite');
    const url = `file:${join(baseDir, 'my data.db')}`;
    await expect(open('sqlite', { url })).rejects.toThrow('There is no SQLite file');
    await (await openForTest('sqlite', { url }, { create: true })).runScript('CREATE TABLE t (id int)');
    const beside = await openForTest('sqlite', { url: 'file:./my data.db?connection_limit=1' }, { baseDir });
    expect(await rowsOf(beside, 'PRAGMA journal_mode')).toEqual([['delete']]);
    expect(await numberOf(beside, 'SELECT count(*) FROM t')).toBe(0);
    writeFileSync(join(baseDir, 'notes.txt'), 'Not a database, but long enough to have been one.');
    await expect(open('sqlite', { url: 'file:notes.txt' }, { baseDir })).rejects.toThrow('file is not a database');
  });
});
