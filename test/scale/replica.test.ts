import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { post, removeFolder, scratchFolder, until } from '../server/support.js';
import { administer } from '../support/servers.js';
import { overEvents } from './client.js';
import { findPostgres, startCluster } from './processes.js';
import { range } from './support.js';

const SCHEMA = `
datasource db {
  provider = "postgresql"
}
generator client {
  provider        = "prisma-client-js"
  previewFeatures = ["views"]
}
model Shelf {
  id    Int    @id
  books Book[]
}
model Book {
  id      Int   @id
  shelfId Int
  shelf   Shelf @relation(fields: [shelfId], references: [id])
}
view Server {
  standby Boolean
}`;
const TABLES = `
  CREATE TABLE "Shelf" (id int PRIMARY KEY);
  CREATE TABLE "Book" (id int PRIMARY KEY, "shelfId" int NOT NULL REFERENCES "Shelf");
  CREATE VIEW "Server" AS SELECT pg_is_in_recovery() AS standby FROM pg_sleep(0.01);
  INSERT INTO "Shelf" VALUES (1)`;

const bin = findPostgres();

describe.skipIf(!bin)('with a streaming replica', () => {
  let [cluster, gateway, url] = [] as unknown as [Awaited<ReturnType<typeof startCluster>>, Gateway, string];
  let folder: string;
  const ask = (query: string, headers?: Record<string, string>) => post(url, { query }, headers);
  const isOnStandby = async () => (await ask('{ servers { standby } }')).text.includes('"standby":true');
  const untilOnStandby = () => until(async () => expect(await isOnStandby()).toBe(true));

  beforeAll(async () => {
    folder = scratchFolder({ 'schema.prisma': SCHEMA });
    cluster = await startCluster(bin!);
    await administer(cluster.primary.url, TABLES);
    const schema = join(folder, 'schema.prisma');
    gateway = await createGateway({
      schema,
      url: cluster.primary.url,
      replicas: [cluster.standby.url],
      logLevel: 'silent',
    });
    ({ url } = await gateway.listen(0));
    await untilOnStandby();
  });
  afterAll(async () => {
    await gateway?.close();
    cluster?.remove();
    removeFolder(folder);
  });

  test('queries read the replica, and the header, mutations, payloads and events read the primary', async () => {
    const standby = new pg.Client(cluster.standby.url);
    await standby.connect();
    await standby.query('SELECT pg_wal_replay_pause()');
    await until(async () =>
      expect((await standby.query('SELECT pg_get_wal_replay_pause_state() AS is')).rows).toEqual([{ is: 'paused' }]),
    );
    const books = await overEvents(
      url,
      'subscription { bookChanged(where: {shelf: {id: {equals: 2}}}) { row { shelf { booksCount } } } }',
    );

    const written = await ask('mutation { createShelf(data: {id: 2, books: {create: [{id: 1}]}}) { books { id } } }');
    expect(written.data).toEqual({ createShelf: { books: [{ id: 1 }] } });
    expect(await books.event()).toEqual({ row: { shelf: { booksCount: 1 } } });
    // One query for the direct path and one for the resolvers.
    for (const query of ['{ n: booksCount }', '{ n: booksCount booksAggregate { count } }']) {
      expect((await ask(query)).data!.n).toBe(0);
      expect((await ask(query, { 'Modelgate-Read': 'primary' })).data!.n).toBe(1);
    }

    await standby.query('SELECT pg_wal_replay_resume()');
    await standby.end();
    await until(async () => expect((await ask('{ booksCount }')).data).toEqual({ booksCount: 1 }));
  });

  test.each(['fast', 'immediate'] as const)(
    'stopping it (%s) loses no request, and it serves again once it is back',
    async (mode) => {
      const answers: string[] = [];
      let running = true;
      const clients = range(12).map(async () => {
        while (running) answers.push((await ask('{ servers { standby } }')).text);
      });
      const answer = (standby: boolean) => JSON.stringify({ data: { servers: [{ standby }] } });
      try {
        await until(() => expect(answers.length).toBeGreaterThan(30));
        await cluster.standby.stop(mode);
        const before = answers.length;
        await until(() => expect(answers.length).toBeGreaterThan(before + 30));
      } finally {
        running = false;
        await Promise.all(clients);
      }
      expect(new Set(answers)).toEqual(new Set([answer(true), answer(false)]));
      cluster.standby.start();
      await untilOnStandby();
    },
  );
});
