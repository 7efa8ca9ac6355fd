import type { Policy } from '../access/policy.js';
import { Rules } from '../access/rules.js';
import type { Limits } from '../config/schema.js';
import type { Queryable, QueryResult, Statement } from '../database/types.js';
import type { Caller, Observer } from '../engine/types.js';
import { GatewayError } from '../errors.js';
import type { DataModel, Field } from '../model/types.js';
import { type ReadRule, Sql } from '../sql/builder.js';
import type { Dialect } from '../sql/dialect.js';
import { InvalidValue } from '../values/parse.js';

// Keeps one request from taking the whole pool, and lets a limit stop it before it has read much more.
const MOST_STATEMENTS_AT_ONCE = 4;

/** What stays the same from one request to the next. */
export interface Runtime {
  dataModel: DataModel;
  dialect: Dialect;
  limits: Limits;
  /** Seals the cursors that hold a value which their holder may not read. */
  cursorKey: Buffer;
}

export interface Visit {
  policy: Policy;
  caller: Caller;
  signal?: AbortSignal;
  observer?: Observer;
}

/** One operation's way to the database, under one caller's rules and limits. */
export class Session {
  readonly rules: Rules;
  readonly policy: Policy;
  readonly dialect: Dialect;
  statements = 0;
  private readonly readRule?: ReadRule;
  private rowsRead = 0;
  private rowsReturned = 0;
  private running = 0;
  private waiting?: (() => void)[];

  constructor(
    readonly runtime: Runtime,
    readonly visit: Visit,
    readonly connection: Queryable,
  ) {
    this.policy = visit.policy;
    this.dialect = runtime.dialect;
    this.rules = new Rules(visit.policy, visit.caller.claims, (field, value) => this.canCompare(field, value));
    if (visit.policy.restricted) this.readRule = (model) => this.rules.filter(model, 'read');
  }

  sql(): Sql {
    return new Sql(this.dialect, this.readRule);
  }

  run(statement: Statement): Promise<QueryResult> {
    return this.send(statement, () => this.connection.query(statement, this.visit.signal));
  }

  /** Counts and observes a statement that `query` sends. */
  async send<Result>(statement: Statement, query: () => Promise<Result>): Promise<Result> {
    if (this.running < MOST_STATEMENTS_AT_ONCE) this.running++;
    else await new Promise<void>((resume) => (this.waiting ??= []).push(resume));
    const { observer } = this.visit;
    const startedAt = observer?.statement ? performance.now() : 0;
    let failed = true;
    try {
      this.countRead(0);
      this.statements++;
      const result = await query();
      failed = false;
      return result;
    } finally {
      observer?.statement?.({ text: statement.text, startedAt, durationMs: performance.now() - startedAt, failed });
      const next = this.waiting?.shift();
      if (next) next();
      else this.running--;
    }
  }

  /** Counts the rows of lists as they come from the database. */
  countRead(rows: number): void {
    this.enforceRowLimit(Math.max((this.rowsRead += rows), this.rowsReturned));
  }

  /** Counts them again as they enter the response, where a row that was read once may stand many times. */
  countReturned(rows: number): void {
    this.enforceRowLimit((this.rowsReturned += rows));
  }

  private enforceRowLimit(count: number): void {
    const { rows } = this.runtime.limits;
    if (count > rows) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `A request may read ${rows} rows. Narrow it, or page with take or first.`,
      );
    }
  }

  private canCompare(field: Field, value: unknown): boolean {
    try {
      this.dialect.codec(field).encode(value);
      return true;
    } catch (error) {
      if (error instanceof InvalidValue) return false;
      throw error;
    }
  }
}
