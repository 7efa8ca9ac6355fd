import { DatabaseError } from '../database/database-error.js';
import type { Database, Queryable, SqlValue, Transaction } from '../database/types.js';

/** A name as PostgreSQL and SQLite quote it. */
export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Matches a quoted name, with its schema where it has one. */
export const NAME = String.raw`"(?:[^"]|"")+"(?:\."(?:[^"]|"")+")?`;

/** A quoted name as a message shows it. */
export function unquoted(name: string): string {
  return name.replace(/"((?:[^"]|"")*)"/g, (_, inside: string) => inside.replaceAll('""', '"'));
}

export async function run(on: Queryable, text: string, values: SqlValue[] = []): Promise<void> {
  await on.query({ text, values, once: true });
}

/** Rows with every value as text, and null as the empty string. */
export async function textRows(on: Queryable, text: string, values: SqlValue[] = []): Promise<string[][]> {
  const { rows } = await on.query({ text, values, once: true });
  return rows.map((row) => row.map((value) => textOf(value) ?? ''));
}

export function textOf(value: SqlValue | undefined): string | undefined {
  if (value === null || value === undefined) return undefined;
  return value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
}

export async function countRows(on: Queryable, from: string, where?: string): Promise<number> {
  const rows = await textRows(on, `SELECT COUNT(*) FROM ${from}${where ? ` WHERE ${where}` : ''}`);
  return Number(rows[0]?.[0]);
}

/** Runs `work` in a transaction that is never committed. */
export async function rehearse<Result>(
  database: Database,
  work: (on: Transaction) => Promise<Result>,
): Promise<Result> {
  const transaction = await database.begin();
  try {
    return await work(transaction);
  } finally {
    await transaction.rollback();
  }
}

/** Inside a transaction: gives the database's objection to `work` instead of failing with it. */
export async function attempt<Result>(on: Transaction, work: () => Promise<Result>): Promise<Result | DatabaseError> {
  await run(on, 'SAVEPOINT attempt');
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof DatabaseError) || (error.kind !== 'other' && error.kind !== 'invalidValue')) throw error;
    await run(on, 'ROLLBACK TO SAVEPOINT attempt');
    return error;
  }
}
