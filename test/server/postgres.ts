import pg from 'pg';
import { expect } from 'vitest';
import { createTestDatabase } from '../support/databases.js';
import { until } from './support.js';

export type Postgres = Awaited<ReturnType<typeof createPostgres>>;

/** A database with the tables of `schemaText`, and a way to hold statements up for as long as a test likes. */
export async function createPostgres() {
  const database = await createTestDatabase('postgresql');
  const client = new pg.Client(database.url);
  await client.connect();
  await client.query(`
    CREATE TABLE "Author" (id serial PRIMARY KEY, name text NOT NULL UNIQUE, salary int);
    CREATE TABLE "Note" (
      id serial PRIMARY KEY, text text NOT NULL, owner text, serial bigint, data jsonb, "authorId" int REFERENCES "Author"
    )`);
  const waiting = `SELECT FROM pg_locks WHERE NOT granted AND relation = '"Note"'::regclass
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  return {
    url: database.url!,
    client,
    blockNotes: () => client.query('BEGIN; LOCK TABLE "Note"'),
    unblock: () => client.query('ROLLBACK'),
    untilBlocked: (count: number) => until(async () => expect((await client.query(waiting)).rowCount).toBe(count)),
    async drop() {
      await client.end();
      await database.drop();
    },
  };
}
