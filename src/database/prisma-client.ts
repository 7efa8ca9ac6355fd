import { AsyncLocalStorage } from 'node:async_hooks';
import type { SchemaSource } from '../model/types.js';
import { DatabaseError } from './database-error.js';
import { createAdapter, type Call } from './prisma/adapter.js';
import {
  createBareClient,
  createRequestHandler,
  routedClient,
  type BareClient,
  type RequestHandler,
} from './prisma/internals.js';
import { poolScope, TransactionScope, type PrismaTarget, type Scope } from './prisma/scope.js';
import type { Database, Transaction } from './types.js';

type Args = Record<string, unknown>;
type Found = Record<string, unknown>;

export type PrismaDelegate = Record<'findUnique' | 'findFirst', (args?: Args) => Promise<Found | null>> &
  Record<'findMany' | 'createManyAndReturn' | 'updateManyAndReturn' | 'groupBy', (args?: Args) => Promise<Found[]>> &
  Record<
    'findUniqueOrThrow' | 'findFirstOrThrow' | 'create' | 'update' | 'upsert' | 'delete' | 'aggregate',
    (args?: Args) => Promise<Found>
  > &
  Record<'createMany' | 'updateMany' | 'deleteMany', (args?: Args) => Promise<{ count: number }>> & {
    count(args?: Args): Promise<number>;
  };

interface ClientMethods {
  $connect(): Promise<void>;
  $disconnect(): Promise<void>;
  $extends(extension: object): PrismaClientLike;
  $transaction<Result>(work: (client: PrismaClientLike) => Promise<Result>, options?: Args): Promise<Result>;
  $transaction(calls: Promise<unknown>[], options?: Args): Promise<unknown[]>;
  $queryRaw<Result = unknown>(sql: TemplateStringsArray, ...values: unknown[]): Promise<Result>;
  $queryRawUnsafe<Result = unknown>(sql: string, ...values: unknown[]): Promise<Result>;
  $executeRaw(sql: TemplateStringsArray, ...values: unknown[]): Promise<number>;
  $executeRawUnsafe(sql: string, ...values: unknown[]): Promise<number>;
}

/** A real Prisma Client. Nothing was generated, so its models are known only by their common shape. */
export type PrismaClientLike = ClientMethods & { [model: string]: PrismaDelegate };

type Current = () => Transaction | undefined;
type Redirect = (database: PrismaTarget) => PrismaTarget;

const siblingMakers = new WeakMap<object, (current: Current, redirect?: Redirect) => PrismaClientLike>();

/**
 * A client whose calls run in the transaction that `current` gives when they are first awaited, or else on the pool.
 * Prisma is loaded at its first use.
 */
export function createPrismaClient(source: SchemaSource, database: Database, current: Current): PrismaClientLike {
  const calls = new AsyncLocalStorage<Call>();
  const pool = poolScope(database);
  const scopes = new WeakMap<Transaction, TransactionScope>();
  const handlers = new WeakMap<Scope, RequestHandler>();
  let bare: BareClient | undefined;

  function scopeOf(transaction: Transaction | undefined, outside: Scope): Scope {
    if (!transaction) return outside;
    // Code inside a `$transaction` callback may use the outer client. It must not wait for that callback to end.
    const opened = calls.getStore()?.opened;
    if (opened?.transaction === transaction && !opened.ended) return opened;
    if (!scopes.has(transaction)) scopes.set(transaction, new TransactionScope(transaction));
    return scopes.get(transaction)!;
  }

  function load(transactionOf: Current, outside: Scope): object {
    const client = (bare ??= createBareClient(
      source,
      createAdapter(database, () => calls.getStore() ?? { scope: pool }),
    ));
    return routedClient(client, {
      request(parameters) {
        const scope = scopeOf(transactionOf(), outside);
        if (!handlers.has(scope)) handlers.set(scope, createRequestHandler(client));
        return calls.run({ scope }, () => handlers.get(scope)!.request(parameters));
      },
      aroundTransaction: (run) =>
        calls.run({ scope: scopeOf(transactionOf(), outside), opened: calls.getStore()?.opened }, run),
    });
  }

  function make(transactionOf: Current, redirect?: Redirect): PrismaClientLike {
    const client = lazily(() =>
      load(transactionOf, redirect ? poolScope(redirect(database)) : pool),
    ) as PrismaClientLike;
    siblingMakers.set(client, make);
    return client;
  }
  return make(current);
}

/** A cheap client whose calls all run in `transaction`, wherever they are awaited, and fail once it has ended. */
export function bindPrismaClient(client: PrismaClientLike, transaction: Transaction): PrismaClientLike {
  return siblingMakers.get(client)!(() => transaction);
}

/** A cheap client whose calls reach the pool through what `redirect` puts before it. */
export function redirectPrismaClient(client: PrismaClientLike, redirect: Redirect): PrismaClientLike {
  return siblingMakers.get(client)!(() => undefined, redirect);
}

/** The database's own error behind one that Prisma Client threw. */
export function databaseErrorBehind(error: unknown): DatabaseError | undefined {
  type Carrier = { databaseError?: unknown; meta?: { driverAdapterError?: Carrier } } | null | undefined;
  const cause = ((error as Carrier)?.meta?.driverAdapterError ?? (error as Carrier))?.databaseError;
  return cause instanceof DatabaseError ? cause : undefined;
}

function lazily(create: () => object): object {
  let made: object | undefined;
  const target = () => (made ??= create());
  return new Proxy(
    {},
    {
      // Returning the client from an async function asks for `then`, and is no use of it.
      get: (_, key) => (key === 'then' ? undefined : Reflect.get(target(), key)),
      has: (_, key) => Reflect.has(target(), key),
    },
  );
}
