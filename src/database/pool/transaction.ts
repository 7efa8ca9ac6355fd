import { DatabaseError } from '../database-error.js';
import type { Connection } from '../driver.js';
import type { NamedResult, QueryResult, Statement, Transaction } from '../types.js';
import type { Session } from './session.js';

export class PooledTransaction implements Transaction {
  #queue: Promise<unknown> = Promise.resolve();
  #ended = false;
  /** The failure that ended the transaction in the engine. A statement sent after it would commit by itself. */
  #fatal: unknown;

  constructor(
    private readonly session: Session,
    private readonly release: () => void,
  ) {}

  query(statement: Statement, signal?: AbortSignal): Promise<QueryResult> {
    return this.#enqueue((connection) => connection.query(statement), signal);
  }

  queryNamed(statement: Statement, signal?: AbortSignal): Promise<NamedResult> {
    return this.#enqueue((connection) => connection.queryNamed(statement), signal);
  }

  async lock(name: string, signal?: AbortSignal): Promise<void> {
    await this.#enqueue(async (connection) => connection.lock?.(name), signal);
  }

  async commit(): Promise<void> {
    if (this.#ended) throw ended();
    await this.#end('COMMIT');
  }

  async rollback(): Promise<void> {
    if (!this.#ended) await this.#end('ROLLBACK').catch(() => {});
  }

  #enqueue<Result>(work: (connection: Connection) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    if (this.#ended) return Promise.reject(ended());
    const result = this.#queue.then(() => {
      if (this.#fatal) throw this.#fatal;
      return this.session.run(work, signal);
    });
    this.#queue = result.catch((error: unknown) => {
      const { broken, lostTransaction } = this.session.connection;
      if (broken || lostTransaction) this.#fatal ??= error;
    });
    return result;
  }

  async #end(verb: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    this.#ended = true;
    await this.#queue;
    try {
      await this.session.run((connection) => connection.end(this.#fatal ? 'ROLLBACK' : verb));
    } catch (error) {
      this.#fatal ??= error;
    } finally {
      this.release();
    }
    if (this.#fatal) throw this.#fatal;
  }
}

function ended(): DatabaseError {
  return new DatabaseError('other', 'The transaction has already ended.');
}
