import { DatabaseError } from '../database-error.js';
import type { NamedResult, Queryable, QueryResult, Statement } from '../types.js';

const RETRY_AFTER_MS = 2000;
const PROBE: Statement = { text: 'SELECT 1', values: [], once: true };

interface Replica {
  database: Queryable;
  /** Set while it is down: `performance.now()` when it is next tried. */
  retryAt?: number;
}

/** Spreads reads over the replicas that are up, and repeats on the primary what a replica could not finish. */
export class ReplicaSet implements Queryable {
  readonly #replicas: Replica[];
  #next = 0;

  constructor(
    private readonly primary: Queryable,
    replicas: Queryable[],
  ) {
    this.#replicas = replicas.map((database) => ({ database }));
  }

  query(statement: Statement, signal?: AbortSignal): Promise<QueryResult> {
    return this.#read((database) => database.query(statement, signal));
  }

  queryNamed(statement: Statement, signal?: AbortSignal): Promise<NamedResult> {
    return this.#read((database) => database.queryNamed(statement, signal));
  }

  async #read<Result>(read: (database: Queryable) => Promise<Result>): Promise<Result> {
    const replica = this.#pick();
    if (!replica) return read(this.primary);
    try {
      return await read(replica.database);
    } catch (error) {
      const kind = error instanceof DatabaseError ? error.kind : undefined;
      if (kind === 'unavailable') replica.retryAt ??= performance.now() + RETRY_AFTER_MS;
      else if (kind !== 'conflict') throw error;
      return read(this.primary);
    }
  }

  #pick(): Replica | undefined {
    for (let tried = 0; tried < this.#replicas.length; tried++) {
      const replica = this.#replicas[this.#next]!;
      this.#next = (this.#next + 1) % this.#replicas.length;
      if (replica.retryAt === undefined) return replica;
      if (replica.retryAt <= performance.now()) this.#probe(replica);
    }
    return undefined;
  }

  /** In the background, so that no request waits on a replica that may still be down. */
  #probe(replica: Replica): void {
    replica.retryAt = Infinity;
    replica.database.query(PROBE).then(
      () => (replica.retryAt = undefined),
      () => (replica.retryAt = performance.now() + RETRY_AFTER_MS),
    );
  }
}
