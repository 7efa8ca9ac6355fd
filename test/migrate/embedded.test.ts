import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { pushEmbedded, syncEmbedded } from '../../src/migrate/embedded.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { Bench, sourceOf } from './support.js';

describe.each(ENGINES.filter((engine) => engine === 'pglite' || engine === 'sqlite'))('embedded %s', (engine) => {
  const provider = providerFor(engine);
  let bench: Bench;
  beforeAll(async () => void (bench = await Bench.open(engine)));
  beforeEach(() => bench.empty());
  afterAll(() => bench.close());

  async function sync(models: string): Promise<string[]> {
    const warnings: string[] = [];
    await syncEmbedded(bench.database, sourceOf(provider, models), bench.settings, (warning) => warnings.push(warning));
    return warnings;
  }
  const item = (fields: string) => `model item { id Int @id; ${fields} }`;

  test('an unchanged schema costs one statement, whatever its comments', async () => {
    await sync(item('a Int'));
    const spies = (['query', 'queryNamed', 'begin', 'runScript'] as const).map((name) =>
      vi.spyOn(bench.database, name),
    );
    await sync(`/// A thing.\n${item('a Int')}`);
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 0, 0, 0]);
    vi.restoreAllMocks();
  });

  test('a change is applied only where nothing is lost', async () => {
    await sync(item('a Int'));
    await bench.run('INSERT INTO item VALUES (1, 2)');
    await sync(item('a Int @unique; b Int?'));
    await expect(sync(item('b Int?'))).rejects.toThrow(/item\.a, with 1 value[^]*modelgate push --accept-data-loss/);
    expect(await bench.rows('SELECT a, b FROM item')).toEqual(['2|']);
    await pushEmbedded(bench.database, sourceOf(provider, item('b Int?')), bench.settings, { acceptDataLoss: true });
    await sync(item('a Int? @unique; b Int?'));
    expect(await bench.rows('SELECT id, a FROM item')).toEqual(['1|']);
  });

  test('a record that is missing, damaged or about another database does no harm', async () => {
    const record = join(bench.settings.dataDir, 'schema.json');
    await sync(item('a Int'));
    await bench.empty();
    await sync(item('a Int'));
    await bench.run('INSERT INTO item VALUES (1, 2)');
    await writeFile(record, '{"hash":');
    await sync(item('a Int'));
    await rm(record);
    await sync(item('a Int'));
    expect(await bench.rows('SELECT * FROM item')).toEqual(['1|2']);
  });

  test('views, and defaults that only migrations make, do not stop the rest', async () => {
    const schema = `${item('code String? @default(dbgenerated("(house_code())")); total total?')}
view total { id Int @id; item item @relation(fields: [id], references: [id]) }`;
    const warnings = [expect.stringMatching(/^item\.code: .*house_code/)];
    expect([await sync(schema), await sync(schema)]).toEqual([warnings, warnings]);
    await bench.run('INSERT INTO item (id) VALUES (1)');
    expect(await bench.rows('SELECT * FROM item')).toEqual(['1|']);
  });

  test.runIf(engine === 'pglite')('keys, types and indexes get stand-ins', async () => {
    const warnings = await sync(`model item {
  id   String @id @default(dbgenerated("house_id()")) @db.Uuid
  no   Int    @default(dbgenerated("nextval('house_seq'::regclass)"))
  area Unsupported("house_area")?
  @@index([no(ops: raw("house_ops"))], type: Gin)
}`);
    expect(warnings).toHaveLength(4);
    await bench.run('INSERT INTO item DEFAULT VALUES');
    expect(await bench.rows('SELECT length(id::text), no FROM item')).toEqual(['36|1']);
  });
});
