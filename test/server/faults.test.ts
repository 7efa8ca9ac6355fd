import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { type Postgres, createPostgres } from './postgres.js';
import { startProxy } from './proxy.js';
import { send, until, withServer } from './support.js';

const NOTES = '{ notesCount }';
const ADD = 'mutation { createNote(data: { text: "x" }) { id } }';

describe.skipIf(!ENGINES.includes('postgresql'))('on a PostgreSQL server', () => {
  let postgres: Postgres;
  beforeAll(async () => void (postgres = await createPostgres()));
  afterEach(() => postgres.client.query('ROLLBACK; DELETE FROM "Note"'));
  afterAll(() => postgres.drop());

  test('dropped connections give UNAVAILABLE, and the server recovers by itself', async () => {
    const proxy = await startProxy(postgres.url, 5432);
    await withServer({ url: proxy.url }, async ({ url, ask }) => {
      const statusOf = async (path: string) => (await send(new URL(path, url))).status;
      await postgres.blockNotes();
      const underWay = [ask(NOTES), ask(ADD)];
      await postgres.untilBlocked(2);
      proxy.cut();
      for (const answer of [...(await Promise.all(underWay)), await ask(NOTES), await ask(ADD)]) {
        expect(answer.code).toBe('UNAVAILABLE');
        expect(answer.text).not.toMatch(/127\.0\.0\.1|SELECT|ECONN/);
      }
      expect([await statusOf('/healthz'), await statusOf('/readyz')]).toEqual([200, 503]);
      await postgres.unblock();
      proxy.restore();
      await until(async () => expect(await statusOf('/readyz')).toBe(200));
      expect((await ask(NOTES)).data).toEqual({ notesCount: 0 });
    }).finally(() => proxy.close());
  });

  test('a full pool queues, and gives up after its wait', () =>
    withServer({ url: postgres.url, pool: { size: 1, waitMs: 1500 } }, async ({ ask }) => {
      const queued = await Promise.all(Array.from({ length: 5 }, () => ask(NOTES)));
      expect(queued.map(({ data }) => data?.notesCount)).toEqual([0, 0, 0, 0, 0]);
      await postgres.blockNotes();
      const holder = ask(NOTES);
      await postgres.untilBlocked(1);
      expect((await ask('{ authorsCount }')).code).toBe('TIMEOUT');
      await postgres.unblock();
      expect((await holder).data).toEqual({ notesCount: 0 });
    }));

  test.each([true, false])('a client that hangs up frees its connection (fastPaths: %s)', (fastPaths) =>
    withServer(
      { url: postgres.url, pool: { size: 1 }, limits: { timeoutMs: 100_000 }, fastPaths },
      async ({ url, ask }) => {
        await postgres.blockNotes();
        for (const query of [NOTES, ADD]) {
          const client = new AbortController();
          const headers = { 'content-type': 'application/json' };
          const abandoned = send(url, {
            method: 'POST',
            headers,
            body: JSON.stringify({ query }),
            signal: client.signal,
          });
          await postgres.untilBlocked(1);
          client.abort();
          await expect(abandoned).rejects.toThrow('aborted');
          await postgres.untilBlocked(0);
          expect((await ask('{ authorsCount }')).data).toEqual({ authorsCount: 0 });
        }
        await postgres.unblock();
        expect((await ask(NOTES)).data).toEqual({ notesCount: 0 });
      },
    ),
  );

  test('closing answers the requests under way, and takes no more', () =>
    withServer({ url: postgres.url }, async ({ gateway, ask }) => {
      await postgres.blockNotes();
      const underWay = ask(ADD);
      await postgres.untilBlocked(1);
      const closed = gateway.close();
      await until(() => expect(ask(NOTES)).rejects.toThrow('ECONNREFUSED'));
      await postgres.unblock();
      expect(await underWay).toMatchObject({ code: undefined, headers: { connection: 'close' } });
      await closed;
      expect((await postgres.client.query('SELECT FROM "Note"')).rowCount).toBe(1);
    }));

  test('Modelgate-Read: primary passes the replicas by', async () => {
    const replica = await createPostgres();
    await withServer({ url: postgres.url, replicas: [replica.url] }, async ({ ask }) => {
      await ask(ADD);
      expect((await ask(NOTES)).data).toEqual({ notesCount: 0 });
      expect((await ask(NOTES, { 'modelgate-read': 'primary' })).data).toEqual({ notesCount: 1 });
    }).finally(() => replica.drop());
  });
});
