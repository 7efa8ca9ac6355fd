import type { Provider } from '../model/types.js';
import type { BeginOptions, NamedResult, QueryResult, Statement } from './types.js';

/** One session with an engine. It is given one piece of work at a time, and rejects only with a `DatabaseError`. */
export interface Connection {
  /** True once it can take no more work. */
  readonly broken: boolean;
  /** True where the last failure made the engine end the open transaction by itself. */
  readonly lostTransaction?: boolean;
  readonly defaultSchema?: string;
  query(statement: Statement): Promise<QueryResult>;
  queryNamed(statement: Statement): Promise<NamedResult>;
  begin(options: BeginOptions): Promise<unknown>;
  /** Leaves no transaction open, even when it fails. */
  end(verb: 'COMMIT' | 'ROLLBACK'): Promise<void>;
  /** Absent where a transaction already excludes all others. */
  lock?(name: string): Promise<void>;
  runScript(sql: string): Promise<void>;
  /** Asks the engine to stop the running statement. Absent where only `destroy` can. Never rejects. */
  cancel?(): Promise<void>;
  /** Ends the session at once, failing any running work. */
  destroy(): void;
  close(): Promise<void>;
}

export interface Driver {
  provider: Provider;
  namedSchema?: string;
  connect(): Promise<Connection>;
  poolSize: number;
  /** How long a caller may queue for a connection. */
  waitMs: number;
  /** How long a statement may run before it is stopped from this side. */
  timeoutMs: number;
  /** How long a statement whose caller has left may go on before its connection is destroyed. */
  graceMs: number;
  /** Settles once a destroyed connection has let go of its files. */
  stopped?(): Promise<unknown>;
}
