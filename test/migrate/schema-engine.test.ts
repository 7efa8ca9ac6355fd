import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CORRECTIONS, postgresqlTarget } from '../../src/migrate/postgresql/target.js';
import { planChanges } from '../../src/migrate/prisma/schema-engine.js';
import { Bench, sourceOf } from './support.js';

/** What the gateway assumes of Prisma's schema engine, whose version is pinned. */
describe('the schema engine', () => {
  let bench: Bench;
  beforeAll(async () => {
    bench = await Bench.open('pglite');
    await bench.run('CREATE TABLE item (id int PRIMARY KEY, a int, b real); INSERT INTO item VALUES (1, 1, 1)');
  });
  afterAll(() => bench.close());
  const { files } = sourceOf('postgresql', 'model item { id Int @id; b Int?; c Int }');

  test('plans in the words that the search for losses reads, and changes nothing itself', async () => {
    expect(await planChanges(await postgresqlTarget(bench.database), files)).toEqual([
      'ALTER TABLE "item" DROP COLUMN "a",\nADD COLUMN     "c" INTEGER NOT NULL,\nALTER COLUMN "b" SET DATA TYPE INTEGER',
    ]);
    expect(await bench.rows('SELECT * FROM item')).toEqual(['1|1|1']);
  });

  test('sends one query for each correction', async () => {
    const target = await postgresqlTarget(bench.database);
    const sent = new Set<string>();
    await planChanges({ ...target, rewrite: (sql) => (sent.add(sql), target.rewrite(sql)) }, files);
    expect(CORRECTIONS.map(([place]) => [...sent].filter((sql) => place.test(sql)).length)).toEqual(
      CORRECTIONS.map(() => 1),
    );
  });

  test('a panic or a failed query is an error, and the next call works', async () => {
    const target = await postgresqlTarget(bench.database);
    const spoilt = (change: string) => ({
      ...target,
      rewrite: (sql: string) => target.rewrite(sql.replace('AS table_name', change)),
    });
    await expect(planChanges(spoilt('IS NULL AS table_name'), files)).rejects.toThrow(/schema engine failed: panicked/);
    await expect(planChanges(spoilt('+ 1 AS table_name'), files)).rejects.toThrow('operator does not exist');
    expect(await planChanges(target, files)).toHaveLength(1);
  });
});
