import type pg from 'pg';
import { DatabaseError } from '../database-error.js';
import type { Connection } from '../driver.js';
import { StatementCache } from '../statement-cache.js';
import type { BeginOptions, NamedResult, SqlValue, Statement } from '../types.js';
import { isFatal, isStalePlan, translateError } from './errors.js';
import { Exchange, type Messages, type Reply } from './exchange.js';
import type { SessionPlan } from './session-plan.js';

const MAX_VALUES = 65_535;
const TYPE_NAMES = 'SELECT oid, typname FROM pg_catalog.pg_type WHERE oid = ANY ($1::oid[])';

export class PostgresqlConnection implements Connection {
  broken = false;
  defaultSchema: string | undefined;
  #inTransaction = false;
  #generation: number;
  #prepared = 0;
  /** Prepared statements to close, which go along with the next one sent. */
  #unwanted: string[] = [];
  readonly #cache = new StatementCache<string>((name) => this.#unwanted.push(name));

  constructor(
    protected readonly client: pg.Client,
    private readonly plan: SessionPlan,
  ) {
    this.#generation = plan.generation;
    client.on('error', () => (this.broken = true));
  }

  async open(): Promise<this> {
    try {
      await this.client.connect();
      // PgBouncer admits a client before it has reached the server, so this is sent even where it leaves nothing.
      const { rows } = await this.#simple(`${this.plan.setUp}; SELECT current_schema()`);
      this.defaultSchema = this.plan.schema ?? (rows.at(-1)?.[0] as string | null) ?? undefined;
      return this;
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  query(statement: Statement): Promise<Reply> {
    return this.#execute(statement, false);
  }

  async queryNamed(statement: Statement): Promise<NamedResult> {
    const { rows, affected, fields } = await this.#execute(statement, true);
    const { typeNames } = this.plan;
    const unknown = fields.map((field) => field.dataTypeID).filter((oid) => !typeNames.has(oid));
    if (unknown.length > 0) {
      const found = await this.query({ text: TYPE_NAMES, values: [`{${unknown.join()}}`] });
      for (const [oid, name] of found.rows) typeNames.set(Number(oid), String(name).toLowerCase());
    }
    return {
      rows,
      affected,
      columns: fields.map(({ name, dataTypeID }) => ({ name, type: typeNames.get(dataTypeID) })),
    };
  }

  begin({ snapshot, isolation }: BeginOptions): Promise<unknown> {
    this.#inTransaction = true;
    const begin = `BEGIN ISOLATION LEVEL ${snapshot ? 'REPEATABLE READ READ ONLY' : (isolation ?? 'READ COMMITTED')}`;
    return this.#simple(this.plan.stateless ? `${begin}; ${this.plan.setUp}` : begin);
  }

  async end(verb: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    this.#inTransaction = false;
    const { tag } = await this.#simple(verb);
    if (tag !== verb)
      throw new DatabaseError('other', 'The transaction was rolled back, as a statement in it had failed.');
  }

  async lock(name: string): Promise<void> {
    await this.query({ text: 'SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', values: [name] });
  }

  async runScript(sql: string): Promise<void> {
    const { stateless, setUp } = this.plan;
    try {
      if (!stateless) await this.#simple('SET statement_timeout = 0');
      await this.#simple(stateless ? `${setUp}; SET LOCAL statement_timeout = 0; ${sql}` : sql);
    } finally {
      this.plan.generation++;
      // A script may leave a transaction open, or change settings.
      await this.#simple(stateless ? 'ROLLBACK' : `ROLLBACK; RESET ALL; ${setUp}`).catch(() => this.destroy());
    }
  }

  destroy(): void {
    this.broken = true;
    this.client.connection.stream.destroy();
  }

  close(): Promise<void> {
    this.broken = true;
    return this.client.end();
  }

  #simple(sql: string): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const fail = (error: Error) => reject(this.#translate(error));
      this.client.query(new Exchange((messages) => messages.query(sql), 0, resolve, fail));
    });
  }

  #execute(statement: Statement, describe: boolean): Promise<Reply> {
    const { text, values } = statement;
    if (values.length > MAX_VALUES) {
      return Promise.reject(new DatabaseError('other', `A statement can have at most ${MAX_VALUES} values.`));
    }
    if (this.#generation !== this.plan.generation) {
      this.#generation = this.plan.generation;
      this.#cache.clear();
    }
    const keep = !statement.once && !this.plan.stateless;
    const cached = keep ? this.#cache.get(text) : undefined;
    const name = cached ?? (keep ? `s${++this.#prepared}` : '');
    if (keep && !cached) this.#cache.add(text, name);
    // All that precedes one Sync is one transaction, so the settings reach the statement and go no further.
    const withSetUp = this.plan.stateless && !this.#inTransaction;

    const send = (messages: Messages) => {
      while (this.#unwanted.length > 0) messages.close({ type: 'S', name: this.#unwanted.pop()! });
      if (withSetUp) {
        messages.parse({ text: this.plan.setUp });
        messages.bind({});
        messages.execute();
      }
      if (!cached) messages.parse({ name, text });
      messages.bind({ statement: name, values, valueMapper: asText });
      if (describe) messages.describe({ type: 'P' });
      messages.execute();
      messages.sync();
    };
    return new Promise((resolve, reject) => {
      const fail = (cause: Error) => {
        const error = this.#translate(cause);
        if (keep && !cached) this.#cache.delete(text);
        if (!cached || !isStalePlan(error)) return reject(error);
        this.plan.generation++;
        if (this.#inTransaction) reject(new DatabaseError('conflict', error.message, {}, { cause }));
        else resolve(this.#execute(statement, describe));
      };
      this.client.query(new Exchange(send, withSetUp ? 1 : 0, resolve, fail));
    });
  }

  #translate(error: Error): DatabaseError {
    if (isFatal(error)) this.broken = true;
    return translateError(error);
  }
}

function asText(value: SqlValue): string | null {
  if (typeof value === 'string' || value === null) return value;
  return value instanceof Uint8Array ? `\\x${Buffer.from(value).toString('hex')}` : String(value);
}
