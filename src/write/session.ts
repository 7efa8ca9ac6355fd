import type { Transaction } from '../database/types.js';
import type { Field, Model } from '../model/types.js';
import { type Runtime, Session, type Visit } from '../read/session.js';
import { advanceSequenceStatement } from '../sql/write.js';
import type { ChangeBatch, ChangeSink, PendingRow, WriteBatch } from './types.js';

/** Users' hooks, already bound to the operation's context. */
export interface BoundHooks {
  before?(batch: WriteBatch<PendingRow>): unknown;
  after?(batch: WriteBatch<Record<string, unknown>>): unknown;
}

export interface Onlookers {
  hooksOf(model: Model): BoundHooks | undefined;
  changes?: ChangeSink;
}

/** A session inside the operation's one transaction. */
export class WriteSession extends Session {
  /** What has changed, for the models that a hook or a subscriber watches. */
  readonly journal: ChangeBatch[] = [];
  /** How much of the journal the after hooks have seen. */
  reported = 0;
  /** A row was created because none was found, so a unique violation may be a rival's and worth another try. */
  mayRace = false;
  /** Counted columns that were given explicit values, so that their sequence may lag. */
  private readonly laggingIds = new Set<Field>();
  private readonly listened = new Map<Model, boolean | Promise<boolean>>();
  private savepoints = 0;

  constructor(
    runtime: Runtime,
    visit: Visit,
    readonly transaction: Transaction,
    readonly onlookers: Onlookers,
  ) {
    super(runtime, visit, transaction);
  }

  async isWatched(model: Model): Promise<boolean> {
    if (model.implicit) return false;
    if (this.onlookers.hooksOf(model)?.after) return true;
    if (!this.listened.has(model)) this.listened.set(model, this.onlookers.changes?.wants(model) ?? false);
    return this.listened.get(model)!;
  }

  /**
   * Runs `work` under a savepoint, and undoes it if `keep` says so or it throws an error that is
   * `recoverable`. On PostgreSQL a failed statement would otherwise spoil the whole transaction.
   */
  async attempt<Result>(
    work: () => Promise<Result>,
    recoverable: (error: unknown) => boolean,
    keep: (result: Result) => boolean = () => true,
  ): Promise<Result> {
    const name = `modelgate_${this.savepoints}`;
    const command = (verb: string) => this.run({ text: `${verb} ${name}`, values: [], once: true });
    const [journalLength, lagging] = [this.journal.length, new Set(this.laggingIds)];
    const undo = async (): Promise<void> => {
      await command('ROLLBACK TO SAVEPOINT');
      this.journal.length = journalLength;
      for (const field of this.laggingIds) if (!lagging.has(field)) this.laggingIds.delete(field);
    };
    await command('SAVEPOINT');
    this.savepoints++;
    let result: Result;
    try {
      result = await work();
    } catch (error) {
      if (recoverable(error)) await undo().then(() => command('RELEASE SAVEPOINT'));
      throw error;
    } finally {
      this.savepoints--;
    }
    if (!keep(result)) await undo();
    await command('RELEASE SAVEPOINT');
    return result;
  }

  /** Waits for the other bulk writers of the table. */
  async lockTable({ table }: Model): Promise<void> {
    if (!this.dialect.can.rowLocks) return;
    const name = `${table.schema ?? ''}.${table.name}`;
    await this.send({ text: `-- lock ${name}`, values: [] }, () => this.transaction.lock(name, this.visit.signal));
  }

  noteExplicitIds(field: Field): void {
    this.laggingIds.add(field);
  }

  /** A sequence does not roll back, so it is moved only when an id is needed or the work is kept. */
  async advanceSequences(fields: Iterable<Field> = this.laggingIds): Promise<void> {
    for (const field of fields) {
      const statement = this.laggingIds.delete(field) && advanceSequenceStatement(this.dialect, field);
      if (statement) await this.run(statement);
    }
  }
}
