import type { Provider, Table } from '../model/types.js';

/**
 * A value on its way to or from a driver.
 *
 * PostgreSQL and PGlite: always text or null, in PostgreSQL's own spelling.
 * MySQL: numbers for integers up to 32 bits and floats; bytes for binary and BIT columns; text for all else.
 * SQLite: the stored value. A whole number is bound as an integer, any other as a real.
 */
export type SqlValue = string | number | bigint | Uint8Array | null;

export interface Statement {
  /** Placeholders are `$1`, `$2`… on PostgreSQL and `?` elsewhere. */
  text: string;
  values: SqlValue[];
  /** Not worth a place in the prepared-statement cache. */
  once?: boolean;
}

export interface QueryResult {
  rows: SqlValue[][];
  /** Rows inserted, deleted or matched by an update, whether or not a value changed. */
  affected: number;
  /** MySQL: the first id that the statement generated. */
  insertId?: bigint;
}

export interface NamedResult extends QueryResult {
  /** `type` is the engine's name for the column's type, in lower case, where it gives one. */
  columns: { name: string; type?: string }[];
}

export interface Queryable {
  /** Rejects with a `DatabaseError`. An aborted `signal` stops the statement and frees its connection. */
  query(statement: Statement, signal?: AbortSignal): Promise<QueryResult>;
  /** As `query`, for SQL whose columns the caller does not know. */
  queryNamed(statement: Statement, signal?: AbortSignal): Promise<NamedResult>;
}

/** One connection inside a transaction. Statements run in the order given, even when not awaited in turn. */
export interface Transaction extends Queryable {
  /** Waits until no other transaction holds `name`, then holds it until this one ends. */
  lock(name: string, signal?: AbortSignal): Promise<void>;
  /** Both end the transaction and free the connection, even when they fail. `rollback` never rejects. */
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

export interface BeginOptions {
  signal?: AbortSignal;
  snapshot?: boolean;
  /** For a caller that needs more than READ COMMITTED. SQLite is always serialisable. */
  isolation?: 'REPEATABLE READ' | 'SERIALIZABLE';
}

export interface PoolState {
  open: number;
  idle: number;
  waiting: number;
}

export interface Database extends Queryable {
  readonly provider: Provider;
  /** True where the gateway keeps the database in its data dir. */
  readonly embedded: boolean;
  /** PostgreSQL: the schema in which a table with an unqualified name is made. */
  readonly defaultSchema?: string;
  /** PostgreSQL: the schema that the URL names, which may be yet to be made. */
  readonly namedSchema?: string;
  /** Read replicas with the primary as their fallback; the primary itself where there are none. */
  readonly readers: Queryable;
  /** READ COMMITTED, or with `snapshot` a read-only view of one moment. */
  begin(options?: BeginOptions): Promise<Transaction>;
  /** Runs several statements with no parameters and no time limit. */
  runScript(sql: string): Promise<void>;
  poolState(): PoolState;
  close(): Promise<void>;
}

export interface ColumnInfo {
  /**
   * PostgreSQL: the type to cast a value to, quoted and qualified where needed, with no length, no `[]`,
   * and a domain replaced by its base type (`int4`, `bpchar`, `timestamptz`, `citext`, `"shop"."Plan"`).
   * MySQL: the data type in lower case with no length (`varchar`, `datetime`, `tinyint`).
   * SQLite: the declared type in lower case.
   */
  type: string;
  /** Characters for text, bytes for binary, bits for a bit string. */
  maxLength?: number;
  /** Of a decimal. */
  precision?: number;
  /** Digits after the point, of a decimal or of a time's seconds. */
  scale?: number;
  unsigned?: boolean;
  nullable: boolean;
  /** The database fills the column when an insert leaves it out: a default, an identity or a generated column. */
  hasDefault: boolean;
  /** The database computes the column and refuses values for it. */
  computed: boolean;
  /** PostgreSQL: the sequence behind the column, as `regclass` text. */
  sequence?: string;
  /** MySQL text columns. */
  charset?: string;
  collation?: string;
  /** SQLite: dates in this column are kept as milliseconds since 1970, as Prisma 6 and earlier wrote them. */
  datesAsNumbers?: boolean;
}

export interface TableInfo {
  columns: Map<string, ColumnInfo>;
  /** The columns of each index, and of each unique, foreign key and CHECK constraint, by its name. */
  indexes: Map<string, string[]>;
  constraints: Map<string, string[]>;
  /** The table has a CHECK, an exclusion constraint, a trigger of its own or a column of a domain type. */
  hasOwnChecks: boolean;
}

/** What the database really holds, read once at start-up. */
export interface Catalog {
  /** Where a table with no schema is. Without it, that is wherever an unqualified name would find it. */
  namedSchema?: string;
  table(table: Table): TableInfo | undefined;
  /** MySQL: `auto_increment_increment`. 1 elsewhere. */
  idStep: number;
}
