import type { PrismaTarget } from '../../database/prisma/scope.js';
import type { Queryable, Statement, Transaction } from '../../database/types.js';
import type { Session } from '../../read/session.js';

/** Surrounds each statement of users' code. */
export type Around = <Result>(statement: Statement, send: () => Promise<Result>) => Promise<Result>;

const directly: Around = (_statement, send) => send();

/** Statements sent through it show in the operation's log, metrics and trace, and stop when its caller leaves. */
function watchQueries(session: Session, target: Queryable, around: Around): Queryable {
  const { signal } = session.visit;
  const send: Around = (statement, query) => around(statement, () => session.send(statement, query));
  return {
    query: (statement) => send(statement, () => target.query(statement, signal)),
    queryNamed: (statement) => send(statement, () => target.queryNamed(statement, signal)),
  };
}

export function watchTransaction(session: Session, transaction: Transaction, around = directly): Transaction {
  return {
    ...watchQueries(session, transaction, around),
    lock: (name, signal) => transaction.lock(name, signal),
    commit: () => transaction.commit(),
    rollback: () => transaction.rollback(),
  };
}

export function watchDatabase(session: Session, database: PrismaTarget): PrismaTarget {
  return {
    ...watchQueries(session, database, directly),
    begin: async (options) => watchTransaction(session, await database.begin(options)),
  };
}
