import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { vacuumWhereDue } from '../../src/database/pglite/upkeep.js';
import type { Provider } from '../../src/model/types.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { ENDLESS, failureOf, numberOf, open, openForTest, placeForTest, rowsOf, sql } from './support.js';

function startHolder(provider: Provider, dataDir: string) {
  const child = fork(new URL('./holder.mjs', import.meta.url), [provider, dataDir, ENDLESS], { execArgv: [] });
  const exited = once(child, 'exit');
  const kill = async () => void (child.kill('SIGKILL'), await exited);
  onTestFinished(kill);
  return { child, kill };
}

const emptyFolder = async () => (await placeForTest('sqlite')).dataDir;

describe.each(ENGINES.filter((engine) => engine === 'pglite' || engine === 'sqlite'))('embedded %s', (engine) => {
  test('a second process is refused, and after a kill the committed rows are there', async () => {
    const { dataDir } = await placeForTest(engine);
    const holder = startHolder(providerFor(engine), dataDir);
    await once(holder.child, 'message');
    await expect(open(providerFor(engine), { dataDir })).rejects.toThrow(
      `in use by another Modelgate (process ${holder.child.pid})`,
    );
    await holder.kill();
    const database = await openForTest(providerFor(engine), { dataDir });
    await database.query(sql('INSERT INTO note VALUES (3)'));
    expect((await rowsOf(database, 'SELECT id FROM note ORDER BY id')).flat().map(Number)).toEqual([1, 3]);
  });
});

describe.runIf(ENGINES.includes('pglite'))('PGlite', () => {
  test('a kill while the database is first being made does no harm', async () => {
    const dataDir = await emptyFolder();
    const holder = startHolder('postgresql', dataDir);
    await expect.poll(() => existsSync(join(dataDir, 'pglite')), { timeout: 60_000, interval: 5 }).toBe(true);
    await holder.kill();
    // The worst moment: the file that marks a finished database is there, and the rest is not.
    writeFileSync(join(dataDir, 'pglite/PG_VERSION'), '17\n');
    expect(await numberOf(await openForTest('postgresql', { dataDir }), 'SELECT 1')).toBe(1);
  });

  test('upkeep analyses the tables that have changed much, and no others', async () => {
    const database = await openForTest('postgresql', await placeForTest('pglite'));
    await database.runScript('CREATE TABLE quiet (id int); CREATE TABLE "Busy" AS SELECT generate_series(1, 900) id');
    await database.query(sql('DELETE FROM "Busy" WHERE id > 100'));
    await vacuumWhereDue(database);
    const estimates = "SELECT reltuples FROM pg_class WHERE relname IN ('Busy', 'quiet') ORDER BY relname";
    expect(await rowsOf(database, estimates)).toEqual([['100'], ['-1']]);
  });

  test('extensions load when asked for, and again when only the data needs them', async () => {
    const { dataDir } = await placeForTest('pglite');
    await expect(open('postgresql', { dataDir }, { extensions: ['postgis'] })).rejects.toThrow(
      'lacks the extension "postgis"',
    );
    const extensions = ['citext', 'vector', 'uuid-ossp', 'earthdistance', 'plpgsql'];
    const first = await open('postgresql', { dataDir }, { extensions });
    await first.runScript(`${extensions.map((name) => `CREATE EXTENSION IF NOT EXISTS "${name}" CASCADE;`).join('')}
      CREATE TABLE t (id uuid DEFAULT uuid_generate_v4(), name citext, at vector(2)); INSERT INTO t (name, at) VALUES ('Ab', '[1,2]')`);
    await first.close();
    const second = await openForTest('postgresql', { dataDir });
    expect(await rowsOf(second, 'SELECT at FROM t WHERE name = $1', 'aB')).toEqual([['[1,2]']]);
  });
});

describe.runIf(ENGINES.includes('sqlite'))('the data dir', () => {
  test('of several opens at once only one wins, however long the path, until it closes', async () => {
    const dataDir = join(await emptyFolder(), 'long'.repeat(40));
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => openForTest('sqlite', { dataDir })));
    const winners = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    expect(winners).toHaveLength(1);
    await winners[0]!.close();
    expect((await failureOf(winners[0]!.query(sql('SELECT 1')))).kind).toBe('unavailable');
    expect((await openForTest('sqlite', { dataDir })).embedded).toBe(true);
  });

  test("a dead process's lock does not block, even if its id is in use again", async () => {
    const dataDir = await emptyFolder();
    const stale = join(dataDir, `lock-${process.pid}-00000000.sock`);
    writeFileSync(stale, '');
    await openForTest('sqlite', { dataDir });
    expect(existsSync(stale)).toBe(false);
  });

  test("another provider's, a later version's or a damaged one is refused", async () => {
    const dataDir = await emptyFolder();
    const marker = join(dataDir, 'modelgate.json');
    await (await open('sqlite', { dataDir })).close();
    expect(JSON.parse(readFileSync(marker, 'utf8'))).toEqual({ format: 1, engine: 'sqlite' });
    await expect(open('postgresql', { dataDir })).rejects.toThrow('holds a sqlite database');
    writeFileSync(marker, '{"format":2}');
    await expect(open('sqlite', { dataDir })).rejects.toThrow('from a later Modelgate');
    writeFileSync(marker, 'null');
    await expect(open('sqlite', { dataDir })).rejects.toThrow('damaged');
    await expect(open('sqlite', { dataDir: join(dataDir, 'sqlite.db') })).rejects.toThrow(
      'Cannot write to the data dir',
    );
  });
});
