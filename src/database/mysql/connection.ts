import { createHash } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Connection as Link, FieldInfo, Prepare, SqlError, UpsertResult } from 'mariadb';
import { DatabaseError } from '../database-error.js';
import type { Connection } from '../driver.js';
import { StatementCache } from '../statement-cache.js';
import type { BeginOptions, NamedResult, QueryResult, Statement } from '../types.js';
import { translateError } from './errors.js';
import { mendRows, toDriver, typeName } from './values.js';

const UNSUPPORTED_AS_PREPARED = 1295;
const REGEX_FAILED = 1139;
/** A deadlock, a changed row and (on some servers) a lock wait each undo the whole transaction. */
const ENDS_TRANSACTION = [1020, 1205, 1213];
const A_YEAR_IN_SECONDS = 31_536_000;

type Outcome = UpsertResult | (unknown[][] & { meta: FieldInfo[] });

export interface Server {
  database: string;
  /** Runs SQL on a connection of its own, which takes several statements at once and has no time limit. */
  runApart(sql: string): Promise<void>;
}

export class MysqlConnection implements Connection {
  lostTransaction = false;
  #destroyed = false;
  #locks: string[] = [];
  readonly #cache = new StatementCache<Prepare>((prepared) => prepared.close());

  constructor(
    private readonly link: Link,
    private readonly socket: Socket,
    private readonly server: Server,
  ) {}

  get broken(): boolean {
    return this.#destroyed || !this.link.isValid();
  }

  async query(statement: Statement): Promise<QueryResult> {
    return toResult(await this.#execute(statement));
  }

  async queryNamed(statement: Statement): Promise<NamedResult> {
    const outcome = await this.#execute(statement);
    const fields = Array.isArray(outcome) ? outcome.meta : [];
    return { ...toResult(outcome), columns: fields.map((field) => ({ name: field.name(), type: typeName(field) })) };
  }

  async begin({ snapshot, isolation }: BeginOptions): Promise<void> {
    this.lostTransaction = false;
    const level = snapshot ? 'REPEATABLE READ' : isolation;
    if (level) await this.#plain(`SET TRANSACTION ISOLATION LEVEL ${level}`);
    await this.#plain(snapshot ? 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY' : 'START TRANSACTION');
  }

  async end(verb: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    try {
      await this.#plain(verb);
    } catch (error) {
      this.destroy();
      throw error;
    }
    // Named locks belong to the session, so they outlive the transaction.
    const releases = this.#locks.splice(0).map((key) => `RELEASE_LOCK('${key}')`);
    if (releases.length > 0) await this.#plain(`DO ${releases.join()}`).catch(() => this.destroy());
  }

  async lock(name: string): Promise<void> {
    // A lock's name has at most 64 characters, and is shared by all the server's databases.
    const key = createHash('sha256').update(`${this.server.database}\0${name}`).digest('hex');
    this.#locks.push(key);
    const { rows } = await this.query({ text: `SELECT GET_LOCK(?, ${A_YEAR_IN_SECONDS})`, values: [key] });
    if (Number(rows[0]?.[0]) !== 1) throw new DatabaseError('timeout', 'The wait for a lock ran past its time limit.');
  }

  async runScript(sql: string): Promise<void> {
    this.#cache.clear();
    if (sql.trim()) await this.server.runApart(sql).catch((error: SqlError) => Promise.reject(translateError(error)));
  }

  cancel(): Promise<void> {
    return this.server.runApart(`KILL QUERY ${this.link.threadId}`).catch(() => {});
  }

  destroy(): void {
    this.#destroyed = true;
    this.socket.destroy(new Error('The connection was cut off.'));
  }

  close(): Promise<void> {
    return this.link.end();
  }

  #plain(sql: string): Promise<Outcome> {
    return this.link.query<Outcome>(sql).catch((error: SqlError) => Promise.reject(this.#translate(error)));
  }

  async #execute(statement: Statement): Promise<Outcome> {
    const outcome = await this.#send(statement);
    if (statement.text.includes(' REGEXP ')) await this.#refuseAbandonedRegex();
    return outcome;
  }

  /** Where a pattern takes too many steps, MariaDB counts the row as no match and only warns. MySQL raises an error. */
  async #refuseAbandonedRegex(): Promise<void> {
    const { rows } = toResult(await this.#plain('SHOW WARNINGS'));
    if (rows.some(([, code]) => Number(code) === REGEX_FAILED))
      throw new DatabaseError('timeout', 'The database gave up on a regular expression.');
  }

  async #send({ text, values, once }: Statement): Promise<Outcome> {
    if (once && values.length === 0 && !/^\s*[(]*\s*(?:select|with)\b/i.test(text)) return this.#plain(text);
    let prepared = once ? undefined : this.#cache.get(text);
    try {
      if (!prepared) {
        prepared = await this.link.prepare(text);
        if (!once) this.#cache.add(text, prepared);
      }
      return await prepared.execute<Outcome>(values.map(toDriver));
    } catch (error) {
      if ((error as SqlError).errno === UNSUPPORTED_AS_PREPARED && values.length === 0) return await this.#plain(text);
      throw this.#translate(error as SqlError);
    } finally {
      if (once && !this.broken) prepared?.close();
    }
  }

  #translate(cause: SqlError): DatabaseError {
    const error = translateError(cause);
    if (ENDS_TRANSACTION.includes(cause.errno)) this.lostTransaction = true;
    // The driver calls a stopped statement fatal too, though its connection is sound.
    if (error.kind === 'unavailable' || (cause.fatal && error.kind !== 'timeout')) this.destroy();
    return error;
  }
}

function toResult(outcome: Outcome): QueryResult {
  if (Array.isArray(outcome)) return { rows: mendRows(outcome, outcome.meta), affected: outcome.length };
  const insertId = BigInt(outcome.insertId ?? 0);
  return { rows: [], affected: Number(outcome.affectedRows ?? 0), ...(insertId !== 0n && { insertId }) };
}
