import { describe, expect, test } from 'vitest';
import { providerOf } from '../../src/database/url.js';
import { SetupError } from '../../src/errors.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { failureOf, numberOf, open, openForTest, placeForTest, proxyTo, rowsOf, sql } from './support.js';

const changed = (url: string, parts: Partial<URL>) => Object.assign(new URL(url), parts).href;

describe('database URLs', () => {
  test('the scheme gives the provider', () => {
    expect(['postgres://h/d', 'mariadb://h/d', 'file:a.db'].map(providerOf)).toEqual(['postgresql', 'mysql', 'sqlite']);
  });

  test.each([
    ['mysql', undefined, 'Pass --url mysql://'],
    ['mysql', 'mysql://me:secret@127.0.0.1', 'names no database'],
    ['sqlite', 'postgresql://me:secret@127.0.0.1/d', 'provider is sqlite'],
    ['postgresql', 'mongodb://me:secret@127.0.0.1/d', 'must start with'],
    ['postgresql', '"postgresql://me:secret@127.0.0.1/d"', 'Remove the quotes'],
    ['postgresql', 'postgresql://me:sec#secret@127.0.0.1/d', 'percent-encode'],
    ['postgresql', 'postgresql://me:12/secret@127.0.0.1/d', 'percent-encode'],
    ['postgresql', 'postgresql://me:secret@127.0.0.1/d?connection_limit=0', 'connection_limit'],
    ['postgresql', 'postgresql://me:secret@127.0.0.1/d?sslmode=yes', 'sslmode'],
  ] as const)('%s with %s is refused', async (provider, url, advice) => {
    const error = await failureOf(open(provider, { url }));
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toContain(advice);
    expect(error.message).not.toMatch(/secret|\n/);
  });
});

describe.each(ENGINES.filter((engine) => engine === 'postgresql' || engine === 'mariadb'))(
  'connecting to %s',
  (engine) => {
    test('each wrong part of the URL gets its own line of advice, without the password', async () => {
      const url = (await placeForTest(engine)).url!;
      const gone = await proxyTo(url);
      gone.stop();
      const cases = [
        [changed(gone.url, { password: 'secret' }), 'Start the server'],
        [changed(url, { pathname: '/modelgate_absent' }), '"modelgate_absent"'],
        [changed(url, { username: 'modelgate_nobody', password: 'secret' }), 'refused the user "modelgate_nobody"'],
      ] as const;
      for (const [wrong, advice] of cases) {
        const error = await failureOf(open(providerFor(engine), { url: wrong }));
        expect(error).toBeInstanceOf(SetupError);
        expect(error.message).toContain(advice);
        expect(error.message).not.toMatch(/secret|\n/);
      }
    });
  },
);

describe.each(ENGINES.filter((engine) => engine === 'postgresql' || engine === 'pgbouncer'))(
  'sessions on %s',
  (engine) => {
    test.each([false, true])("the database's own defaults do not show (pgBouncer: %s)", async (pgBouncer) => {
      const url = new URL((await placeForTest(engine)).url!);
      const name = url.pathname.slice(1);
      const owner = await openForTest('postgresql', { url: url.href });
      const defaults = [
        "timezone = 'Asia/Tokyo'",
        "datestyle = 'German'",
        "bytea_output = 'escape'",
        'extra_float_digits = -3',
      ];
      await owner.runScript(
        `CREATE SCHEMA "My Shop"; ${defaults.map((each) => `ALTER DATABASE ${name} SET ${each}`).join(';')}`,
      );
      url.searchParams.set('schema', 'My Shop');
      const database = await openForTest('postgresql', { url: url.href, pgBouncer });
      const transaction = await database.begin();
      for (const on of [database, transaction]) {
        const text =
          "SELECT '2026-01-31 09:00Z'::timestamptz, 'a'::bytea, 0.1::float8 + 0.2, current_schema(), current_setting('jit')";
        expect(await rowsOf(on, text)).toEqual([
          ['2026-01-31 09:00:00+00', '\\x61', '0.30000000000000004', 'My Shop', 'off'],
        ]);
      }
      await transaction.commit();
      expect(database.defaultSchema).toBe('My Shop');
    });

    test('with pgBouncer, no setting outlives a transaction', async () => {
      const database = await openForTest('postgresql', {
        ...(await placeForTest(engine)),
        pgBouncer: true,
        pool: { size: 1 },
      });
      await database.runScript('SELECT 1');
      const transaction = await database.begin();
      expect(await rowsOf(transaction, 'SHOW statement_timeout')).toEqual([['30s']]);
      // What follows this, the next client of the same session would see.
      await transaction.query(sql('COMMIT AND CHAIN'));
      expect(await rowsOf(transaction, 'SHOW statement_timeout')).toEqual([['0']]);
      await transaction.rollback();
    });
  },
);

describe.runIf(ENGINES.includes('postgresql'))('replicas', () => {
  test('reads take turns, fall back to the primary, and return to a replica that is back', async () => {
    const url = (await placeForTest('postgresql')).url!;
    const proxies = [await proxyTo(url), await proxyTo(url)];
    const replicas = proxies.map((proxy, at) => changed(proxy.url, { search: `application_name=replica${at}` }));
    const database = await openForTest('postgresql', { url, replicas });
    const who = async (pause = 0) =>
      (await rowsOf(database.readers, "SELECT current_setting('application_name'), pg_sleep($1)", pause))[0]![0];
    expect([await who(), await who(), await who(), await who()]).toEqual([
      'replica0',
      'replica1',
      'replica0',
      'replica1',
    ]);

    const interrupted = who(0.2);
    proxies[0]!.stop();
    expect(await interrupted).toBe('modelgate');
    expect([await who(), await who()]).toEqual(['replica1', 'replica1']);
    proxies[1]!.stop();
    expect(await who()).toBe('modelgate');
    await proxies[0]!.start();
    await expect.poll(who, { timeout: 30_000 }).toBe('replica0');
  });
});

describe.runIf(ENGINES.includes('mariadb'))('sessions on MySQL', () => {
  test('recursion is not cut short, an id of zero is kept, and long text sorts by all of it', async () => {
    const database = await openForTest('mysql', await placeForTest('mariadb'));
    const deep = 'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) SELECT max(i) FROM n';
    expect(await numberOf(database, deep)).toBe(5000);
    await database.runScript('CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY, body longtext)');
    const start = 'x'.repeat(3000);
    const inserted = await database.query(
      sql('INSERT INTO t VALUES (0, ?), (NULL, ?), (NULL, ?)', `${start}b`, `${start}c`, `${start}a`),
    );
    expect(inserted).toMatchObject({ affected: 3, insertId: 1n });
    expect(await rowsOf(database, 'SELECT id FROM t ORDER BY body, id')).toEqual([[2], [0], [1]]);
  });

  test('a statement used once is closed on the server', async () => {
    const database = await openForTest('mysql', { ...(await placeForTest('mariadb')), pool: { size: 1 } });
    for (let round = 0; round < 5; round++) await database.query({ text: 'SELECT ?', values: [round], once: true });
    const { rows } = await database.query({
      text: "SHOW SESSION STATUS LIKE 'Com_stmt_close'",
      values: [],
      once: true,
    });
    expect(rows).toEqual([['Com_stmt_close', '5']]);
  });
});
