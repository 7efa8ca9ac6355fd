import { ColumnTypeEnum as Type, type ArgType, type ColumnType } from '@prisma/driver-adapter-utils';
import pg from 'pg';
import { normalizeTime } from '../../values/time.js';
import { byName, dateText, plainValue, revive, type Translation } from './translation.js';

const TEXT_ARRAY_OID = 1009;
const parseArray = pg.types.getTypeParser(TEXT_ARRAY_OID as never) as (text: string) => unknown[];

type Reading = [scalar: ColumnType, array: ColumnType, read?: (text: string) => unknown];

const TEXT: Reading = [Type.Text, Type.TextArray];
const READINGS = byName<Reading>({
  'int2,int4': [Type.Int32, Type.Int32Array, Number],
  'int8,oid': [Type.Int64, Type.Int64Array],
  float4: [Type.Float, Type.FloatArray, Number],
  float8: [Type.Double, Type.DoubleArray, Number],
  numeric: [Type.Numeric, Type.NumericArray],
  money: [Type.Numeric, Type.NumericArray, (text) => text.replace(/[^\d.-]/g, '')],
  bool: [Type.Boolean, Type.BooleanArray, (text) => text === 't'],
  date: [Type.Date, Type.DateArray],
  'time,timetz': [Type.Time, Type.TimeArray, (text) => normalizeTime(text) ?? text],
  'timestamp,timestamptz': [
    Type.DateTime,
    Type.DateTimeArray,
    (text) => `${text.replace(' ', 'T').replace(/\+00$/, '')}+00:00`,
  ],
  'json,jsonb': [Type.Json, Type.JsonArray],
  uuid: [Type.Uuid, Type.UuidArray],
  bytea: [Type.Bytes, Type.BytesArray, (text) => Buffer.from(text.slice(2), 'hex')],
});

export const postgresql: Translation = {
  toSql: toText,
  column(type) {
    const [scalar, array, read = (text: string) => text] = READINGS.get(type.replace(/^_/, '')) ?? TEXT;
    if (!type.startsWith('_')) return { type: scalar, read: (value) => read(value as string) };
    const readItem = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(readItem) : item === null ? null : read(item as string);
    return { type: array, read: (value) => readItem(parseArray(value as string)) };
  },
};

function toText(given: unknown, type: ArgType): string {
  const value = revive(given, type);
  if (Array.isArray(value)) {
    const item = (each: unknown) =>
      each === null
        ? 'NULL'
        : Array.isArray(each)
          ? toText(each, type)
          : `"${toText(each, type).replace(/["\\]/g, '\\$&')}"`;
    return `{${value.map(item).join()}}`;
  }
  if (value instanceof Date) return dateText(value, type);
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  return String(typeof value === 'boolean' ? value : plainValue(value));
}
