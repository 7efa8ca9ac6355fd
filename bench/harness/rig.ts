import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { SignJWT } from 'jose';
import { connectPrisma } from '../peers/prisma.js';
import { onCleanUp } from './cleanup.js';
import { connectTo, copyCatalogue, scratchDatabase, seedCatalogue, seedPlays } from './data.js';
import { POOL_SIZE, startServer } from './servers.js';

export interface Options {
  server: string;
  url?: string;
  schema?: string;
  dist: string;
  rounds: number;
  seconds: number;
  soak?: number;
}

export type Rig = Awaited<ReturnType<typeof buildRig>>;

const BENCH = join(import.meta.dirname, '..');
const SCHEMA = join(BENCH, 'schema.prisma');

/** The database and the contenders. Each server starts when it is first asked for. */
export async function buildRig(options: Options) {
  const folder = mkdtempSync(join(tmpdir(), 'modelgate-bench-'));
  onCleanUp(() => rm(folder, { recursive: true, force: true }));
  const cli = join(options.dist, 'cli/main.js');

  /** A new database with the schema's tables. */
  const createDatabase = async (schema: string) => {
    const url = await scratchDatabase(options.server);
    const env = { ...process.env, DATABASE_URL: url };
    await promisify(execFile)(process.execPath, [cli, 'push', '--schema', schema], { cwd: folder, env });
    return url;
  };
  const url = await createDatabase(SCHEMA);
  const database = await connectTo(url);
  await (options.url ? copyCatalogue(options.url, database) : seedCatalogue(database));
  await database.query('VACUUM ANALYZE');
  const ids = async (table: string) =>
    (await database.query<{ id: number }>(`SELECT ${table}_id AS id FROM ${table} ORDER BY 1`)).rows.map(
      ({ id }) => id,
    );

  const serve = (config: object, start: { url: string; probe?: string; token?: string }) => {
    const file = join(folder, `${randomBytes(4).toString('hex')}.json`);
    writeFileSync(file, JSON.stringify({ schema: SCHEMA, pool: { size: POOL_SIZE }, ...config }));
    return startServer((port) => [cli, 'serve', '--config', file, '--port', String(port)], { ...start, folder });
  };
  const peer = (name: string) => startServer(() => [join(BENCH, 'peers', `${name}.ts`)], { url, folder });

  const secret = randomBytes(32).toString('hex');
  const sign = (subject: number, lastId: number) =>
    new SignJWT({ role: 'listener', lastId })
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(String(subject))
      .setExpirationTime('1d')
      .sign(Buffer.from(secret));
  const upToClaim = (key: string) => ({ read: { where: { [key]: { lte: { $claim: 'lastId' } } } } });
  const listener = {
    Artist: upToClaim('artistId'),
    Album: upToClaim('albumId'),
    Track: upToClaim('trackId'),
    Genre: upToClaim('genreId'),
  };

  return {
    options,
    folder,
    database,
    ids: { artists: await ids('artist'), albums: await ids('album'), tracks: await ids('track') },
    createDatabase,
    serve,
    /** A token for the guarded server, which shows its holder the rows whose id is at most `lastId`. */
    sign,
    modelgate: lazy(() => serve({}, { url })),
    unguarded: lazy(() => serve({}, { url })),
    guarded: lazy(async () =>
      serve({ auth: { jwt: { secret } }, access: { listener } }, { url, token: await sign(0, 0) }),
    ),
    postgraphile: lazy(() => peer('postgraphile')),
    pothos: lazy(() => peer('pothos')),
    fillPlays: lazy(() => seedPlays(database)),
    prisma: lazy(() => {
      const prisma = connectPrisma(url, POOL_SIZE);
      onCleanUp(() => prisma.$disconnect());
      return prisma;
    }),
  };
}

function lazy<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}
