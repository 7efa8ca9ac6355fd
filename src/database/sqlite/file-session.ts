import Sqlite from 'better-sqlite3';
import { StatementCache } from '../statement-cache.js';
import type { NamedResult, SqlValue, Statement } from '../types.js';
import { registerFunctions } from './functions.js';
import type { SqliteFile } from './messages.js';

const SAFE_INTEGER = BigInt(Number.MAX_SAFE_INTEGER);

/** The open file, inside the child process. */
export class FileSession {
  readonly database: Sqlite.Database;
  readonly #cache = new StatementCache<Sqlite.Statement<[SqlValue[]], SqlValue[]>>();
  #readOnly = false;

  constructor({ path, owned }: SqliteFile, busyMs: number) {
    this.database = new Sqlite(path, { timeout: busyMs });
    // Reading the schema finds a file that is not a database now, and not at the first request.
    this.database.exec('PRAGMA foreign_keys = ON; SELECT count(*) FROM sqlite_master');
    if (owned) this.database.exec('PRAGMA journal_mode = WAL');
    this.database.defaultSafeIntegers();
    registerFunctions(this.database);
  }

  query({ text, values, once }: Statement, named: boolean): NamedResult {
    let prepared = once ? undefined : this.#cache.get(text);
    if (!prepared) {
      prepared = this.database.prepare<[SqlValue[]], SqlValue[]>(text);
      // A pragma does its work while it is being prepared.
      if (!once && !/^\s*pragma\b/i.test(text)) this.#cache.add(text, prepared);
    }
    const bound = values.map(toStored);
    if (!prepared.reader) return { rows: [], affected: prepared.run(bound).changes, columns: [] };
    const rows = prepared.raw().all(bound);
    for (const row of rows) {
      for (let index = 0; index < row.length; index++) {
        const value = row[index];
        if (typeof value === 'bigint' && value <= SAFE_INTEGER && value >= -SAFE_INTEGER) row[index] = Number(value);
      }
    }
    const columns = named ? prepared.columns().map(({ name, type }) => ({ name, type: type?.toLowerCase() })) : [];
    return { rows, affected: rows.length, columns };
  }

  begin(snapshot: boolean): void {
    this.#readOnly = snapshot;
    // A snapshot dates from its first read.
    this.database.exec(
      snapshot ? 'PRAGMA query_only = ON; BEGIN; SELECT 1 FROM sqlite_master LIMIT 1' : 'BEGIN IMMEDIATE',
    );
  }

  end(verb: 'COMMIT' | 'ROLLBACK'): void {
    try {
      if (verb === 'COMMIT') this.database.exec(verb);
    } finally {
      // A COMMIT that fails leaves the transaction open.
      if (this.database.inTransaction) this.database.exec('ROLLBACK');
      if (this.#readOnly) this.database.exec('PRAGMA query_only = OFF');
    }
  }

  runScript(sql: string): void {
    try {
      this.database.exec(sql);
    } finally {
      this.end('ROLLBACK');
      this.database.exec('PRAGMA foreign_keys = ON');
    }
  }
}

/** The driver binds every JavaScript number as a real. */
function toStored(value: SqlValue): SqlValue {
  return typeof value === 'number' && Number.isInteger(value) && Math.abs(value) < 2 ** 63 ? BigInt(value) : value;
}
