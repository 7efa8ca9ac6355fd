import type { ArgType, ColumnType, SqlResultSet } from '@prisma/driver-adapter-utils';
import type { NamedResult, SqlValue } from '../types.js';

/** How one engine's values pass to and from Prisma Client. Neither function is given a null. */
export interface Translation {
  toSql(value: unknown, type: ArgType, datesAsNumbers: boolean): SqlValue;
  column(type: string, sample: SqlValue): Column;
}

export interface Column {
  type: ColumnType;
  read?(value: SqlValue): unknown;
}

export function toResultSet({ columns, rows, insertId }: NamedResult, translation: Translation): SqlResultSet {
  const described = columns.map(({ type = '' }, index) =>
    translation.column(type, rows.find((row) => row[index] !== null)?.[index] ?? null),
  );
  return {
    columnNames: columns.map(({ name }) => name),
    columnTypes: described.map(({ type }) => type),
    rows: rows.map((row) =>
      row.map((value, index) => {
        const { read } = described[index]!;
        return value === null || !read ? value : read(value);
      }),
    ),
    lastInsertId: insertId?.toString(),
  };
}

/** Prisma passes dates, bytes and large integers as text or as objects, depending on the path they took. */
export function revive(value: unknown, { scalarType }: ArgType): unknown {
  if (typeof value !== 'string') return value;
  if (scalarType === 'datetime') return new Date(value);
  if (scalarType === 'bytes') return Buffer.from(value, 'base64');
  return scalarType === 'bigint' ? BigInt(value) : value;
}

/** A date as a PostgreSQL or MySQL column of the argument's type takes it, in UTC. */
export function dateText(date: Date, { dbType }: ArgType): string {
  const [day, time] = date.toISOString().slice(0, -1).split('T') as [string, string];
  if (dbType === 'DATE') return day;
  return dbType === 'TIME' || dbType === 'TIMETZ' ? time : `${day} ${time}`;
}

export function plainValue(value: unknown): SqlValue {
  if (typeof value === 'boolean') return Number(value);
  return typeof value !== 'object' || value instanceof Uint8Array ? (value as SqlValue) : JSON.stringify(value);
}

/** The entries of `groups`, with each key split into the names that it lists. */
export function byName<Value>(groups: Record<string, Value>): Map<string, Value> {
  return new Map(Object.entries(groups).flatMap(([names, value]) => names.split(',').map((name) => [name, value])));
}
