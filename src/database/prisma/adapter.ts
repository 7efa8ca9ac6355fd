import type {
  IsolationLevel,
  SqlDriverAdapterFactory,
  SqlQuery,
  SqlQueryable,
  Transaction as PrismaTransaction,
} from '@prisma/driver-adapter-utils';
import type { Provider } from '../../model/types.js';
import { readSqliteCatalog } from '../catalog/sqlite.js';
import type { Database, Queryable, Statement } from '../types.js';
import { throwForPrisma } from './errors.js';
import { mysql } from './mysql.js';
import { postgresql } from './postgresql.js';
import { TransactionScope, type Scope } from './scope.js';
import { sqlite } from './sqlite.js';
import { toResultSet, type Translation } from './translation.js';

const TRANSLATIONS: Record<Provider, Translation> = { postgresql, mysql, sqlite };

/** One call into Prisma Client. */
export interface Call {
  scope: Scope;
  /** The transaction that Prisma began for it. */
  opened?: TransactionScope;
}

/** Prisma's driver adapter over the gateway's own connections. */
export function createAdapter(database: Database, currentCall: () => Call): SqlDriverAdapterFactory {
  const info = {
    provider: database.provider === 'postgresql' ? 'postgres' : database.provider,
    adapterName: 'modelgate',
  } as const;
  const translation = TRANSLATIONS[database.provider];
  let datesAsNumbers: boolean | undefined = database.provider === 'sqlite' ? undefined : false;

  async function toStatement({ sql, args, argTypes }: SqlQuery, queryable: Queryable): Promise<Statement> {
    if (
      datesAsNumbers === undefined &&
      args.some((arg, at) => arg instanceof Date || argTypes[at]?.scalarType === 'datetime')
    ) {
      // On the statement's own connection: SQLite has no other.
      datesAsNumbers = (await readSqliteCatalog(queryable)).datesAsNumbers;
    }
    const values = args.map((arg, at) =>
      arg == null ? null : translation.toSql(arg, argTypes[at]!, datesAsNumbers === true),
    );
    return { text: sql, values, once: values.length > 100 };
  }

  function queryableIn(scope: () => Scope): SqlQueryable {
    const run = <Result>(query: SqlQuery, send: (queryable: Queryable, statement: Statement) => Promise<Result>) =>
      scope()
        .use(async (queryable) => send(queryable, await toStatement(query, queryable)))
        .catch(throwForPrisma);
    return {
      ...info,
      queryRaw: async (query) =>
        toResultSet(await run(query, (on, statement) => on.queryNamed(statement)), translation),
      executeRaw: async (query) => (await run(query, (on, statement) => on.query(statement))).affected,
    };
  }

  async function startTransaction(level?: IsolationLevel): Promise<PrismaTransaction> {
    const call = currentCall();
    const isolation = level === 'REPEATABLE READ' || level === 'SERIALIZABLE' ? level : undefined;
    if (isolation && call.scope instanceof TransactionScope && database.provider !== 'sqlite') {
      throw new Error(`A ${isolation} transaction cannot begin inside the operation's own, which is READ COMMITTED.`);
    }
    const scope = (call.opened = await call.scope.begin(isolation).catch(throwForPrisma));
    const queryable = queryableIn(() => scope);
    const savepoint = (verb: string) => async (name: string) => {
      await scope.use((on) => on.query({ text: `${verb} ${name}`, values: [], once: true })).catch(throwForPrisma);
    };
    return {
      ...queryable,
      // Prisma then calls these and sends no COMMIT of its own.
      options: { usePhantomQuery: true },
      commit: () => scope.end(true).catch(throwForPrisma),
      rollback: () => scope.end(false).catch(throwForPrisma),
      createSavepoint: savepoint('SAVEPOINT'),
      rollbackToSavepoint: savepoint('ROLLBACK TO SAVEPOINT'),
      releaseSavepoint: savepoint('RELEASE SAVEPOINT'),
    };
  }

  return {
    ...info,
    connect: async () => ({
      ...queryableIn(() => currentCall().scope),
      startTransaction,
      executeScript: (script) => database.runScript(script).catch(throwForPrisma),
      getConnectionInfo: () => ({
        schemaName: database.defaultSchema,
        supportsRelationJoins: database.provider === 'postgresql',
      }),
      // The connections are the gateway's, and outlive `$disconnect`.
      dispose: async () => {},
    }),
  };
}
