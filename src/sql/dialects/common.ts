import type { SqlValue } from '../../database/types.js';
import type { Field } from '../../model/types.js';
import { normalizeDecimal } from '../../values/decimal.js';
import { parseExactJson, stringifyExactJson } from '../../values/exact-json.js';
import { JSON_NULL } from '../../values/json-null.js';
import { InvalidValue, showValue } from '../../values/parse.js';
import { normalizeDateTime, normalizeTime } from '../../values/time.js';
import type { Codec, Dialect } from '../dialect.js';

export const same = <Value>(value: Value): Value => value;

export const doubleQuote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export function textOf(value: SqlValue): string {
  return value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
}

export function assertInt64(value: unknown, unsigned = false): string {
  const text = value as string;
  const fits = text.length < 19 || (unsigned ? BigInt.asUintN : BigInt.asIntN)(64, BigInt(text)) === BigInt(text);
  if (!fits) throw new InvalidValue(`holds 64 bits, too few for ${showValue(value)}`);
  return text;
}

export function assertFinite(value: unknown): number {
  if (!Number.isFinite(value)) throw new InvalidValue(`cannot hold ${showValue(value)} on this database`);
  return value as number;
}

function enumConversions({ enum: type }: Field): Partial<Codec> {
  const stored = new Map(type!.values.map((value) => [value.name, value.stored]));
  const names = new Map(type!.values.map((value) => [value.stored, value.name]));
  return { encode: (value) => stored.get(value as string)!, decode: (value) => names.get(textOf(value)) ?? value };
}

/** Stored text that has no form in the API, such as `infinity`, goes out as it is. */
const orAsStored = (normalize: (text: string) => string | undefined) => (value: SqlValue) =>
  normalize(textOf(value)) ?? textOf(value);

function conversions(field: Field): Partial<Codec> {
  switch (field.type) {
    case 'Int':
    case 'Float':
      return { decode: Number };
    case 'BigInt':
      return { encode: (value) => (field.table.name ? assertInt64(value) : (value as string)) };
    case 'Decimal':
      return { decode: orAsStored(normalizeDecimal) };
    case 'DateTime':
      return { decode: orAsStored(normalizeDateTime) };
    case 'Time':
      return { decode: orAsStored(normalizeTime) };
    case 'Boolean':
      return { encode: Number, decode: (value) => value === 'true' || (Number(value) || 0) !== 0 };
    case 'Bytes':
      return {
        encode: (value) => Buffer.from(value as string, 'base64'),
        decode: (value) => Buffer.from(value instanceof Uint8Array ? value : String(value)).toString('base64'),
      };
    case 'Json':
      return { encode: stringifyExactJson, decode: (value) => parseExactJson(textOf(value)) ?? JSON_NULL };
    case 'Enum':
      return enumConversions(field);
    default:
      return {};
  }
}

/** The codec that each dialect starts from. */
export function plainCodec(field: Field): Codec {
  const encode = (value: unknown): SqlValue => value as SqlValue;
  return { read: same, cast: same, comparable: same, decode: textOf, encode, ...conversions(field) };
}

/** A row set's columns as one JSON array of rows, with bytes in hexadecimal. */
export function rowsAsJson(dialect: Dialect, fields: readonly Field[], columns: unknown[][]): string {
  const codecs = fields.map((field) => dialect.codec(field));
  const rows = columns[0]!.map((_, row) =>
    codecs.map((codec, index) => {
      const given = columns[index]![row];
      const value = given == null ? null : codec.encode(given);
      return value instanceof Uint8Array
        ? Buffer.from(value).toString('hex')
        : typeof value === 'bigint'
          ? String(value)
          : value;
    }),
  );
  return JSON.stringify(rows);
}

/** A path as SQLite and MySQL write it. A number may be a key or a position, so there can be two. */
export function jsonPaths(path: string[]): string[] {
  const spell = (positions: boolean): string =>
    `$${path.map((part) => (positions && /^\d{1,9}$/.test(part) ? `[${part}]` : `.${JSON.stringify(part)}`)).join('')}`;
  return [...new Set([spell(false), spell(true)])];
}

export function standardOrderBy(expression: string, descending: boolean, nullsFirst: boolean | undefined): string {
  const nulls = nullsFirst === undefined ? '' : nullsFirst ? ' NULLS FIRST' : ' NULLS LAST';
  return `${expression}${descending ? ' DESC' : ''}${nulls}`;
}

export const updateFrom: Dialect['update'] = ({ table, alias, source, on, assignments }) => {
  const sets = assignments.map(([column, value]) => `${column} = ${value}`).join(', ');
  return `UPDATE ${table} AS ${alias} SET ${sets} FROM ${source} WHERE ${on}`;
};
