import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { onCleanUp } from './cleanup.js';

/** Makes a database that is dropped when the run ends, and returns its URL. Nothing is ever written to another. */
export async function scratchDatabase(serverUrl: string): Promise<string> {
  const name = `modelgate_bench_${randomBytes(5).toString('hex')}`;
  const admin = await connectTo(serverUrl);
  await admin.query(`CREATE DATABASE ${name}`);
  onCleanUp(() => admin.query(`DROP DATABASE ${name} WITH (FORCE)`));
  return Object.assign(new URL(serverUrl), { pathname: name }).href;
}

export async function connectTo(connectionString: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString, connectionTimeoutMillis: 10_000 });
  await client.connect().catch((error: Error) => {
    throw new Error(`PostgreSQL: ${error.message}. Give --server the URL of a user who may create databases.`);
  });
  onCleanUp(() => client.end());
  return client;
}

/** As many rows as Chinook has, as unevenly spread, and the same on every run. */
export async function seedCatalogue(database: pg.Client): Promise<void> {
  await database.query(`
    SELECT setseed(0.42);
    INSERT INTO genre SELECT n, 'Genre ' || n FROM generate_series(1, 25) n;
    INSERT INTO artist SELECT n, 'Artist ' || left(md5('artist' || n), 14) FROM generate_series(1, 275) n;
    INSERT INTO album (album_id, title, artist_id)
      SELECT n, 'Album ' || left(md5('album' || n), 17), 1 + floor(275 * random() ^ 1.3)
      FROM generate_series(1, 347) n;
    INSERT INTO track (track_id, name, composer, milliseconds, unit_price, album_id, genre_id)
      SELECT n, 'Track ' || left(md5('track' || n), 10), CASE WHEN random() < 0.7 THEN left(md5('by' || n), 24) END,
        60000 + floor(400000 * random()), CASE WHEN random() < 0.06 THEN 1.99 ELSE 0.99 END,
        album_id, 1 + floor(25 * random() ^ 3)
      FROM (
        SELECT row_number() OVER (ORDER BY album_id) AS n, album_id
        FROM (SELECT 1 + floor(347 * random() ^ 1.2) AS album_id FROM generate_series(1, 3503)) drawn
      ) numbered;
  `);
}

export async function copyCatalogue(chinookUrl: string, database: pg.Client): Promise<void> {
  const chinook = await connectTo(chinookUrl);
  await chinook.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  for (const table of ['genre', 'artist', 'album', 'track']) {
    const { rows } = await chinook.query(`SELECT json_agg(t ORDER BY ${table}_id)::text AS rows FROM ${table} t`);
    await database.query(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [
      rows[0].rows,
    ]);
  }
  await chinook.query('ROLLBACK');
}

export const PLAYS = 1_000_200;

export async function seedPlays(database: pg.Client): Promise<void> {
  await database.query(`
    INSERT INTO play (play_id, listener, seconds)
    SELECT n, 'Listener ' || n % 9973, n % 600 FROM generate_series(1, ${PLAYS}) n`);
  // Or autovacuum would do it in the middle of a measurement.
  await database.query('VACUUM ANALYZE play');
}
