import type { AsyncLocalStorage } from 'node:async_hooks';
import { bindPrismaClient, type PrismaClientLike, redirectPrismaClient } from '../../database/prisma-client.js';
import type { Statement, Transaction } from '../../database/types.js';
import type { BulkResult } from '../../engine/types.js';
import type { Session } from '../../read/session.js';
import { writeBulk } from '../../write/bulk/write.js';
import { runAfterHooks } from '../../write/hooks.js';
import type { WriteSession } from '../../write/session.js';
import { publicResult, readBulkCall } from './bulk-call.js';
import type { ResolverContext } from './types.js';
import { watchDatabase, watchTransaction } from './watched.js';

const MOST_NESTED_CALLS = 32;
const NEEDS_NO_SAVEPOINT = /^\s*(?:SELECT|SAVEPOINT|RELEASE|ROLLBACK)\b/i;

type BulkCall = Parameters<ResolverContext['bulk']>;

function makeContext(
  session: Session,
  connect: () => PrismaClientLike,
  bulk: ResolverContext['bulk'],
): ResolverContext {
  let client: PrismaClientLike | undefined;
  const prisma = (): PrismaClientLike => (client ??= connect());
  return {
    caller: session.visit.caller,
    get prisma() {
      return prisma();
    },
    sql: (strings, ...values) => prisma().$queryRaw(strings, ...values),
    bulk,
  };
}

/** The context of users' code outside a mutation. */
export function readingContext(session: Session, prisma: PrismaClientLike): ResolverContext {
  return makeContext(
    session,
    () => redirectPrismaClient(prisma, (database) => watchDatabase(session, database)),
    () => Promise.reject(new Error('ctx.bulk works only in a mutation.')),
  );
}

/**
 * Where users' statements and bulk calls take turns. A bulk call rolls back to savepoints, which
 * would silently undo a write made beside it. The hooks that it runs get a lane of their own.
 */
interface Lane {
  depth: number;
  transaction: Transaction;
  take<Result>(work: () => Promise<Result>): Promise<Result>;
  hookContext: ResolverContext;
}

/** Users' code within one mutation's transaction. */
export class WritingContexts {
  readonly ofResolvers: ResolverContext;
  private readonly root: Lane;
  private current: Lane;

  constructor(
    private readonly session: WriteSession,
    private readonly prisma: PrismaClientLike,
    private readonly ambient?: AsyncLocalStorage<{ transaction?: Transaction }>,
  ) {
    this.root = this.current = this.openLane(0);
    this.ofResolvers = this.contextOf(() => this.root, true);
  }

  get ofHooks(): ResolverContext {
    return this.current.hookContext;
  }

  /** While `work` runs, the gateway's own Prisma Client joins the transaction too. */
  async enter<Result>(work: () => Promise<Result>, { transaction } = this.root): Promise<Result> {
    if (!this.ambient) return work();
    const scope: { transaction?: Transaction } = { transaction };
    try {
      return await this.ambient.run(scope, work);
    } finally {
      scope.transaction = undefined;
    }
  }

  /** Waits for a call that users' code did not await, so that a commit cannot cut it in two. */
  idle(): Promise<void> {
    return this.root.take(async () => {});
  }

  private contextOf(lane: () => Lane, reports: boolean): ResolverContext {
    return makeContext(
      this.session,
      () => bindPrismaClient(this.prisma, lane().transaction),
      (...call) => lane().take(() => this.bulk(lane(), call, reports)),
    );
  }

  private openLane(depth: number): Lane {
    let queue: Promise<unknown> = Promise.resolve();
    const lane: Lane = {
      depth,
      take(work) {
        const result = queue.then(work);
        queue = result.catch(() => {});
        return result;
      },
      transaction: watchTransaction(this.session, this.session.transaction, (statement, send) =>
        lane.take(() => this.send(statement, send)),
      ),
      // The write that ran the hook may yet be undone, so its after hooks are left to that write.
      hookContext: this.contextOf(() => lane, false),
    };
    return lane;
  }

  private async send<Result>(statement: Statement, send: () => Promise<Result>): Promise<Result> {
    const { session } = this;
    if (NEEDS_NO_SAVEPOINT.test(statement.text)) return send();
    await session.advanceSequences();
    // On PostgreSQL a refused write, such as a duplicate that the code means to catch, would end the transaction.
    return session.dialect.provider === 'postgresql' ? session.attempt(send, () => true) : send();
  }

  /** A call that throws leaves nothing behind, even where its error is caught. */
  private async bulk(outer: Lane, call: BulkCall, reports: boolean): Promise<BulkResult> {
    const { session } = this;
    const { model, options } = readBulkCall(
      session.runtime.dataModel,
      call,
      (problem) => new Error(`ctx.bulk: ${problem}`),
    );
    if (outer.depth >= MOST_NESTED_CALLS) throw new Error(`The before hooks keep writing ${model.name} without end.`);
    const write = async (): Promise<BulkResult> => {
      const outcome = await writeBulk(session, model, call[1], options);
      if (reports) await runAfterHooks(session);
      return publicResult(outcome);
    };
    const inner = (this.current = this.openLane(outer.depth + 1));
    try {
      return await this.enter(() => session.attempt(write, () => true), inner);
    } finally {
      this.current = outer;
      session.reported = Math.min(session.reported, session.journal.length);
    }
  }
}
