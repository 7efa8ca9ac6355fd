import type { BeginOptions, Database, Queryable, Transaction } from '../types.js';

/** Where Prisma's statements run, and how a transaction of Prisma's own begins there. */
export interface Scope {
  use<Result>(work: (queryable: Queryable) => Promise<Result>): Promise<Result>;
  begin(isolation: BeginOptions['isolation']): Promise<TransactionScope>;
}

export type PrismaTarget = Pick<Database, 'query' | 'queryNamed' | 'begin'>;

export function poolScope(database: PrismaTarget): Scope {
  return {
    use: (work) => work(database),
    async begin(isolation) {
      const transaction = await database.begin({ isolation });
      return new TransactionScope(transaction, 0, (keep) => (keep ? transaction.commit() : transaction.rollback()));
    },
  };
}

/** A transaction, or a savepoint in one. */
export class TransactionScope implements Scope {
  ended = false;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(
    readonly transaction: Transaction,
    private readonly depth = 0,
    private readonly finish?: (keep: boolean) => Promise<void>,
  ) {}

  use<Result>(work: (queryable: Queryable) => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(() => work(this.transaction));
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Other work waits until the savepoint ends. If it ran inside, a rollback would silently undo it too. */
  begin(): Promise<TransactionScope> {
    const savepoint = `SAVEPOINT modelgate_prisma_${this.depth}`;
    const send = (text: string) => this.transaction.query({ text, values: [], once: true });
    return new Promise((resolve, reject) => {
      this.use(async () => {
        await send(savepoint);
        await new Promise<void>((release) => {
          const end = async (keep: boolean) => {
            if (!keep) await send(`ROLLBACK TO ${savepoint}`);
            await send(`RELEASE ${savepoint}`);
          };
          // PostgreSQL refuses to release a savepoint in which a statement failed.
          const undo = (error: unknown) => end(false).then(() => Promise.reject(error));
          const finish = (keep: boolean) => (keep ? end(true).catch(undo) : end(false)).finally(release);
          resolve(new TransactionScope(this.transaction, this.depth + 1, finish));
        });
      }).catch(reject);
    });
  }

  async end(keep: boolean): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    await this.use(async () => this.finish?.(keep));
  }
}
