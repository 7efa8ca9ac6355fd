import type { FieldInfo } from 'mariadb';
import type { SqlValue } from '../types.js';

const BINARY_COLLATION = 63;
const TYPE_NAMES: Record<string, string> = {
  TINY: 'tinyint',
  SHORT: 'smallint',
  INT24: 'mediumint',
  LONG: 'int',
  LONGLONG: 'bigint',
  NEWDECIMAL: 'decimal',
  NEWDATE: 'date',
};

export function typeName(field: FieldInfo): string {
  const type: string = field.type;
  if ((field as { dataTypeFormat?: unknown }).dataTypeFormat?.toString() === 'json') return 'json';
  if (/STRING|VARCHAR|BLOB/.test(type)) {
    const [binary, text] = type.includes('BLOB') ? ['blob', 'text'] : ['varbinary', 'varchar'];
    return field.collation.index === BINARY_COLLATION ? binary : text;
  }
  return TYPE_NAMES[type] ?? type.toLowerCase();
}

/** The driver would send bytes that are not a `Buffer` as JSON, and a large whole number as a double. */
export function toDriver(value: SqlValue): SqlValue {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return typeof value === 'number' && Number.isSafeInteger(value) && Math.abs(value) >= 2 ** 31 - 1
    ? BigInt(value)
    : value;
}

/** Mends, in place, the few kinds of value that the driver does not give as a `SqlValue`. */
export function mendRows(rows: unknown[][], fields: FieldInfo[]): SqlValue[][] {
  fields.forEach((field, index) => {
    const type: string = field.type;
    const isSet = (field.flags & 2048) !== 0;
    const mend = type === 'FLOAT' ? shortestFloat : type === 'GEOMETRY' ? JSON.stringify : isSet ? String : undefined;
    if (mend) for (const row of rows) row[index] &&= mend(row[index]);
  });
  return rows as SqlValue[][];
}

/** A 32-bit 0.1 arrives as 0.10000000149011612. */
function shortestFloat(value: unknown): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number((value as number).toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return Number((value as number).toPrecision(9));
}
