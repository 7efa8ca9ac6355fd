import { describe, expect, test } from 'vitest';
import { ENGINES, providerFor } from '../support/databases.js';
import { ENDLESS, failureOf, numberOf, openForTest, placeForTest, proxyTo, rowsOf, sql } from './support.js';

const SERVERS = ENGINES.filter((engine) => engine !== 'pglite' && engine !== 'sqlite');

describe.each(ENGINES)('stopping a statement on %s', (engine) => {
  const provider = providerFor(engine);

  test('the time limit stops it, and only its own transaction is lost', async () => {
    const database = await openForTest(provider, {
      ...(await placeForTest(engine)),
      limits: { timeoutMs: 1000 },
      pool: { waitMs: 60_000 },
    });
    await database.runScript('CREATE TABLE note (id int); INSERT INTO note VALUES (1)');
    const transaction = await database.begin();
    await transaction.query(sql('INSERT INTO note VALUES (2)'));
    const queued = numberOf(database, 'SELECT count(*) FROM note');
    const slow = provider === 'sqlite' ? `SELECT modelgate_regex('^(a+)+$', '${'a'.repeat(60)}!', 0)` : ENDLESS;
    expect((await failureOf(transaction.query(sql(slow)))).kind).toBe('timeout');
    await transaction.rollback();
    expect(await queued).toBe(1);
  });

  test('an aborted signal stops it and frees the connection', async () => {
    const database = await openForTest(provider, {
      ...(await placeForTest(engine)),
      limits: { timeoutMs: 600_000 },
      pool: { size: 1 },
    });
    const [running, waiting] = [ENDLESS, 'SELECT 1'].map((text) =>
      failureOf(database.query(sql(text), AbortSignal.timeout(200))),
    );
    expect([(await running!).kind, (await waiting!).kind]).toEqual(['cancelled', 'cancelled']);
    expect((await failureOf(database.query(sql('SELECT 1'), AbortSignal.abort()))).kind).toBe('cancelled');
    const stillRunning = {
      postgresql:
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query LIKE 'WITH%'",
      mysql: "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE 'WITH%'",
      sqlite: 'SELECT 0',
    };
    expect(await numberOf(database, stillRunning[provider])).toBe(0);
    expect(database.poolState()).toEqual({ open: 1, idle: 1, waiting: 0 });
  });
});

describe.each(SERVERS)('the pool on %s', (engine) => {
  const provider = providerFor(engine);

  test('a cancel never hits the next statement', async () => {
    const database = await openForTest(provider, { ...(await placeForTest(engine)), pool: { size: 1 } });
    const nap = sql(provider === 'mysql' ? 'SELECT SLEEP(0.02)' : 'SELECT 0 FROM pg_sleep(0.02)');
    for (let round = 0; round < 20; round++) {
      const controller = new AbortController();
      const quick = database.query(sql('SELECT 1'), controller.signal).catch(() => {});
      controller.abort();
      const [, next] = await Promise.all([quick, database.query(nap)]);
      expect(Number(next.rows[0]![0])).toBe(0);
    }
  });

  test('a stopped statement does not cost its connection', async () => {
    const database = await openForTest(provider, { ...(await placeForTest(engine)), pool: { size: 1 } });
    const transaction = await database.begin();
    await transaction.query({ text: 'SAVEPOINT s', values: [], once: true });
    expect((await failureOf(transaction.query(sql(ENDLESS), AbortSignal.timeout(100)))).kind).toBe('cancelled');
    await transaction.query({ text: 'ROLLBACK TO SAVEPOINT s', values: [], once: true });
    expect(await numberOf(transaction, 'SELECT 2')).toBe(2);
    await transaction.commit();
  });

  test('when full it queues, and then times out', async () => {
    const { url } = await placeForTest(engine);
    const limited = new URL(url!);
    limited.searchParams.set('connection_limit', '1');
    const database = await openForTest(provider, { url: limited.href, pool: { waitMs: 300 } });
    const holder = await database.begin();
    expect((await failureOf(database.query(sql('SELECT 1')))).kind).toBe('timeout');
    const queued = numberOf(database, 'SELECT 2');
    expect(database.poolState()).toEqual({ open: 1, idle: 0, waiting: 1 });
    await holder.commit();
    expect(await queued).toBe(2);
  });

  test('it reports a server that has gone, and recovers when it is back', async () => {
    const proxy = await proxyTo((await placeForTest(engine)).url!);
    const database = await openForTest(provider, { url: proxy.url, limits: { timeoutMs: 3000 } });
    await Promise.all([1, 2, 3, 4].map(() => rowsOf(database, 'SELECT 1')));
    const transaction = await database.begin();
    const running = failureOf(database.query(sql(ENDLESS)));
    proxy.stop();
    expect((await running).kind).toBe('unavailable');
    expect((await failureOf(transaction.commit())).kind).toBe('unavailable');
    expect((await failureOf(database.query(sql('SELECT 1')))).kind).toBe('unavailable');
    await proxy.start();
    expect(await Promise.all([1, 2, 3].map((n) => numberOf(database, `SELECT ${n}`)))).toEqual([1, 2, 3]);
  });

  test('it gives up on a connection that has gone silent', async () => {
    const proxy = await proxyTo((await placeForTest(engine)).url!);
    const database = await openForTest(provider, { url: proxy.url, limits: { timeoutMs: 500 }, pool: { size: 1 } });
    proxy.freeze();
    expect((await failureOf(database.query(sql('SELECT 1')))).kind).toBe('unavailable');
    expect(await numberOf(database, 'SELECT 2')).toBe(2);
  });

  test('a script has no time limit, and the limit is back after it', async () => {
    const database = await openForTest(provider, {
      ...(await placeForTest(engine)),
      limits: { timeoutMs: 300 },
      pool: { size: 1 },
    });
    await database.runScript(
      `CREATE TABLE slow AS SELECT ${provider === 'mysql' ? 'SLEEP(0.7) a' : '0 a FROM pg_sleep(0.7)'}`,
    );
    expect(await numberOf(database, 'SELECT a FROM slow')).toBe(0);
    expect((await failureOf(database.query(sql(ENDLESS)))).kind).toBe('timeout');
  });
});
