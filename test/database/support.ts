import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { configSchema, type Config } from '../../src/config/schema.js';
import type { DatabaseError } from '../../src/database/database-error.js';
import { openDatabase } from '../../src/database/open.js';
import type { Database, Queryable, SqlValue, Statement } from '../../src/database/types.js';
import type { Provider } from '../../src/model/types.js';
import { createTestDatabase, providerFor, type TestDatabase, type TestEngine } from '../support/databases.js';

export function open(
  provider: Provider,
  config: Config,
  rest: { extensions?: string[]; baseDir?: string; create?: boolean } = {},
) {
  return openDatabase({ provider, extensions: [], settings: configSchema.parse(config), ...rest });
}

/** Opens a database that is closed when the test ends. */
export async function openForTest(...args: Parameters<typeof open>): Promise<Database> {
  const database = await open(...args);
  onTestFinished(() => database.close());
  return database;
}

export async function placeForTest(engine: TestEngine): Promise<Omit<TestDatabase, 'drop'>> {
  const { drop, ...place } = await createTestDatabase(engine);
  onTestFinished(drop);
  return place;
}

/** A new database for a group of tests. Give `release` to `afterAll`. */
export async function openShared(engine: TestEngine, config: Config = {}) {
  const { drop, ...place } = await createTestDatabase(engine);
  const database = await open(providerFor(engine), { ...place, ...config });
  return { database, place, release: () => database.close().then(drop) };
}

export function sql(text: string, ...values: SqlValue[]): Statement {
  return { text, values };
}

export async function rowsOf(on: Queryable, text: string, ...values: SqlValue[]): Promise<SqlValue[][]> {
  return (await on.query({ text, values })).rows;
}

export async function numberOf(on: Queryable, text: string): Promise<number> {
  return Number((await rowsOf(on, text))[0]![0]);
}

export function failureOf(work: Promise<unknown>): Promise<DatabaseError> {
  return work.then(
    () => Promise.reject(new Error('Expected a failure.')),
    (error: DatabaseError) => error,
  );
}

/** Runs for far longer than any test. */
export const ENDLESS =
  'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) ' +
  'SELECT count(*) FROM n a, n b, n c, n d, n e WHERE a.i + b.i + c.i + d.i + e.i > 7';

/** Stands between a client and a server, so that a test can take the server away. */
export async function proxyTo(url: string) {
  const target = new URL(url);
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    const far = connect(Number(target.port || (url.startsWith('postgres') ? 5432 : 3306)), target.hostname);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from
        .on('error', () => {})
        .on('close', () => to.destroy())
        .pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(stop);
  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${port}` }).href,
    stop,
    start: () => once(server.listen(port, '127.0.0.1'), 'listening'),
    /** Open connections stay open and carry nothing more. */
    freeze: () => sockets.forEach((socket) => socket.unpipe().pause()),
  };
}
