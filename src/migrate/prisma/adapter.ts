import {
  type ColumnType,
  ColumnTypeEnum,
  type SqlDriverAdapter,
  type SqlQuery,
  type SqlResultSet,
} from '@prisma/driver-adapter-utils';
import pg from 'pg';
import type { NamedResult, Queryable, SqlValue } from '../../database/types.js';

/** A database as Prisma's schema engine is to see it. */
export interface Target {
  provider: 'postgresql' | 'sqlite';
  on: Queryable;
  /** PostgreSQL: where tables with no `@@schema` are. */
  defaultSchema?: string;
  /** Corrects one of the engine's catalog queries. */
  rewrite(sql: string): string;
  /** Changes a value of the named column of that query's result. */
  present?(value: string, column: string, sql: string): string;
}

const POSTGRESQL_TYPES: Record<string, ColumnType> = {
  bool: ColumnTypeEnum.Boolean,
  char: ColumnTypeEnum.Character,
  int2: ColumnTypeEnum.Int64,
  int4: ColumnTypeEnum.Int64,
  int8: ColumnTypeEnum.Int64,
  oid: ColumnTypeEnum.Int64,
  _text: ColumnTypeEnum.TextArray,
};
const TEXT_ARRAY_OID = 1009;
const parseArray = pg.types.getTypeParser(TEXT_ARRAY_OID as number) as (text: string) => string[];
const NO_ROWS_COUNTED: SqlResultSet = { columnNames: ['count'], columnTypes: [ColumnTypeEnum.Int64], rows: [['0']] };

/** Lets the engine read the catalog. What it would write is only noted in `written`. */
export function recordingAdapter(target: Target, written: string[]): SqlDriverAdapter {
  const record = async (sql: string) => void written.push(sql);
  return {
    provider: target.provider === 'postgresql' ? 'postgres' : 'sqlite',
    adapterName: 'modelgate',
    queryRaw: (query) => read(target, query),
    executeRaw: ({ sql }) => record(sql).then(() => 0),
    executeScript: record,
    startTransaction: () => Promise.reject(new Error('The schema engine is not expected to start a transaction.')),
    getConnectionInfo: () => ({ schemaName: target.defaultSchema, supportsRelationJoins: false }),
    dispose: async () => {},
  };
}

async function read(target: Target, { sql, args }: SqlQuery): Promise<SqlResultSet> {
  // The engine's own look for data loss misses cases, and withholds the plan in others. The caller makes its own.
  if (sql.startsWith('SELECT COUNT(*) FROM ')) return NO_ROWS_COUNTED;
  const text = target.rewrite(sql);
  const result = await target.on.queryNamed({ text, values: args.map(parameter), once: true });
  const columnTypes = result.columns.map(({ type = '' }, index) =>
    target.provider === 'sqlite' ? sqliteType(result, index) : (POSTGRESQL_TYPES[type] ?? ColumnTypeEnum.Text),
  );
  const shown = (value: SqlValue, index: number) =>
    typeof value === 'string' && target.present ? target.present(value, result.columns[index]?.name ?? '', sql) : value;
  return {
    columnNames: result.columns.map(({ name }) => name),
    columnTypes,
    rows: result.rows.map((row) => row.map((value, index) => cell(shown(value, index), columnTypes[index]))),
  };
}

function parameter(value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  return `{${value.map((item) => `"${String(item).replace(/["\\]/g, '\\$&')}"`).join(',')}}`;
}

function sqliteType({ rows }: NamedResult, index: number): ColumnType {
  const numeric = rows.some((row) => typeof row[index] === 'number' || typeof row[index] === 'bigint');
  return numeric ? ColumnTypeEnum.Int64 : ColumnTypeEnum.Text;
}

function cell(value: SqlValue, type: ColumnType | undefined): unknown {
  if (value === null) return null;
  if (type === ColumnTypeEnum.Boolean) return value === 't';
  return type === ColumnTypeEnum.TextArray ? parseArray(String(value)) : String(value);
}
