import { setTimeout as sleep } from 'node:timers/promises';
import { WritingContexts } from '../api/custom/context.js';
import type { ResolverContext } from '../api/custom/types.js';
import { Operation } from '../api/operation.js';
import { DatabaseError } from '../database/database-error.js';
import { GatewayError } from '../errors.js';
import type { Model } from '../model/types.js';
import type { Visit } from '../read/session.js';
import { type BoundHooks, WriteSession } from '../write/session.js';
import { causeOf } from './client-errors.js';
import type { Parts } from './parts.js';

const MOST_TRIES = 8;
const MOST_TRIES_AFTER_A_DUPLICATE = 3;
const BACKOFF_MS = 20;

function bindHooks({ hooks }: Parts, model: Model, context: () => ResolverContext): BoundHooks | undefined {
  const given = hooks.get(model);
  return (
    given && {
      before: given.before && ((batch) => given.before!(batch, context())),
      after: given.after && ((batch) => given.after!(batch, context())),
    }
  );
}

/** Runs `work` in one transaction. Commits where it returns and `keep` is true, and only then tells subscribers. */
export async function transact<Result>(
  parts: Parts,
  visit: Visit,
  work: (operation: Operation) => Promise<Result>,
  keep = true,
): Promise<Result> {
  const { database, runtime, changes, ambient } = parts;
  const transaction = await database.begin({ signal: visit.signal });
  const session = new WriteSession(runtime, visit, transaction, {
    changes,
    hooksOf: (model) => bindHooks(parts, model, () => contexts.ofHooks),
  });
  const contexts: WritingContexts = new WritingContexts(session, parts.prisma, ambient);
  const operation = new Operation(session, () => parts.prisma, contexts);
  const run = async (): Promise<Result> => {
    const result = await work(operation);
    if (keep) await operation.settle();
    return result;
  };
  let result: Result;
  try {
    result = await contexts.enter(run);
    if (visit.signal?.aborted) throw new DatabaseError('cancelled', 'The caller went away.');
  } catch (error) {
    await transaction.rollback();
    throw error;
  }
  await (keep ? transaction.commit() : transaction.rollback());
  if (keep && session.journal.length > 0) changes?.publish(session.journal);
  return result;
}

/** As `transact`, but tries again after a deadlock, or where a rival created a row just after it was looked for. */
export async function transactWithRetries<Result>(
  parts: Parts,
  visit: Visit,
  work: (operation: Operation) => Promise<Result>,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    let session: WriteSession | undefined;
    try {
      return await transact(parts, visit, (operation) => {
        session = operation.writer;
        return work(operation);
      });
    } catch (error) {
      const cause = causeOf(error instanceof AggregateError ? error.errors[0] : error);
      const raced =
        cause instanceof GatewayError &&
        cause.code === 'UNIQUE_VIOLATION' &&
        session?.mayRace &&
        !parts.database.embedded;
      const deadlocked = cause instanceof DatabaseError && cause.kind === 'conflict';
      if (!(raced && tries < MOST_TRIES_AFTER_A_DUPLICATE) && !(deadlocked && tries < MOST_TRIES)) throw error;
      if (deadlocked) await sleep(Math.random() * BACKOFF_MS * tries);
    }
  }
}
