import type { DocumentNode, ExecutionResult, GraphQLSchema } from 'graphql';
import type { Settings } from '../config/schema.js';
import type { PrismaClientLike } from '../database/prisma-client.js';
import type { Database } from '../database/types.js';
import type { ErrorCode } from '../errors.js';
import type { DataModel, Field, Model, Row } from '../model/types.js';

export interface Caller {
  /** A key of the `access` config. Without access rules every role may do everything. */
  role: string;
  claims: Record<string, unknown>;
  /** When the caller's token ends, in milliseconds since 1970. */
  expiresAt?: number;
}

export interface StatementEvent {
  text: string;
  /** `performance.now()` when it was sent. */
  startedAt: number;
  durationMs: number;
  failed: boolean;
}

/** Watches one operation, for logs, metrics and traces. */
export interface Observer {
  statement?(event: StatementEvent): void;
  bulk?(model: string, counts: BulkCounts): void;
  /** The cause behind an `INTERNAL` error, which the client does not see. */
  fault?(error: unknown): void;
}

/** An operation that has been validated against the caller's schema. */
export interface OperationRequest {
  document: DocumentNode;
  operationName?: string | null;
  variables?: Record<string, unknown> | null;
  caller: Caller;
  signal?: AbortSignal;
  /** Read from the primary, to see one's own writes. */
  usePrimary?: boolean;
  observer?: Observer;
}

export interface BulkOptions {
  mode: 'insert' | 'update' | 'upsert';
  /** A key's name, as in `<Model>Key`. */
  by?: string;
  includeNull?: boolean;
  atomic?: boolean;
  dryRun?: boolean;
}

export interface RowFailure {
  index: number;
  code: ErrorCode;
  message: string;
  fields: string[];
}

export interface BulkCounts {
  inserted: number;
  updated: number;
  unmatched: number;
  failed: number;
}

export interface BulkResult extends BulkCounts {
  statements: number;
  failures: RowFailure[];
}

/** The bulk writer inside one transaction. Rows are keyed by API name, as in `<Model>Row`. */
export type BulkWriter = (
  model: Model,
  rows: readonly Record<string, unknown>[],
  options: BulkOptions,
) => Promise<BulkResult & { unmatchedIndexes: number[] }>;

/** A model as one role sees it, as `_models` gives it. */
export interface ModelInfo {
  name: string;
  description: string | null;
  /** The interface that a subtype implements. */
  base: string | null;
  /** The names of its root fields; null where the role lacks one. */
  operations: { one: string | null; list: string | null; connection: string | null; upsertAll: string | null };
  keys: { name: string; fields: string[]; primary: boolean }[];
  fields: {
    name: string;
    description: string | null;
    /** A scalar's or an enum's name. */
    type: string;
    list: boolean;
    required: boolean;
    hasDefault: boolean;
    writable: boolean;
  }[];
  relations: {
    name: string;
    description: string | null;
    model: string;
    kind: 'ONE_TO_ONE' | 'ONE_TO_MANY' | 'MANY_TO_ONE' | 'MANY_TO_MANY';
    list: boolean;
    required: boolean;
    /** The foreign key, where this side holds it. */
    fields: string[];
    opposite: string | null;
    /** The join model of a many-to-many relation, where the schema names one. */
    through: string | null;
  }[];
}

/** Everything the gateway does, short of HTTP. */
export interface Engine {
  readonly settings: Settings;
  readonly dataModel: DataModel;
  readonly database: Database;
  /** Prisma Client on the same database, outside the access rules. */
  readonly prisma: PrismaClientLike;
  /** Built on first use. Throws `FORBIDDEN` for a role that the access rules do not name. */
  schemaFor(role: string): GraphQLSchema;
  describe(role: string): ModelInfo[];
  /** Runs a query or a mutation. Never rejects, and its errors are fit to show. */
  execute(request: OperationRequest): Promise<ExecutionResult>;
  subscribe(request: OperationRequest): Promise<AsyncIterableIterator<ExecutionResult> | ExecutionResult>;
  /** Runs `work` in one transaction, outside the access rules, and commits unless it throws or `keep` is false. */
  writeInBulk<Result>(work: (write: BulkWriter) => Promise<Result>, options?: { keep?: boolean }): Promise<Result>;
  /** Every row that `where` matches, from one snapshot, a page at a time, outside the access rules. */
  scan(model: Model, fields: Field[], where?: unknown): AsyncIterable<Row[]>;
  /** True in code that a custom resolver or a hook runs during a write. */
  inTransaction(): boolean;
  close(): Promise<void>;
}
