import { isIP } from 'node:net';
import type { Catalog, SqlValue } from '../../database/types.js';
import type { Field, ScalarType } from '../../model/types.js';
import { InvalidValue, showValue } from '../../values/parse.js';
import { type Codec, columnInfo } from '../dialect.js';
import { doubleQuote, plainCodec, same } from './common.js';

const USUAL_TYPES: Record<Exclude<ScalarType, 'Enum'>, string> = {
  Int: 'int4',
  Float: 'float8',
  String: 'text',
  Boolean: 'bool',
  BigInt: 'numeric',
  Decimal: 'numeric',
  DateTime: 'timestamp',
  Date: 'date',
  Time: 'time',
  Json: 'jsonb',
  Bytes: 'bytea',
};

/** Values are cast to the wider type: a cast to the column's own would cut them or refuse to compare. */
const WIDER_TYPES: Record<string, string> = { int2: 'int4', money: 'numeric', bit: 'varbit', '"bit"': 'varbit' };
/** Types that have no equality or no arithmetic of their own. */
const COMPARED_AS: Record<string, string> = { json: 'jsonb', xml: 'text', money: 'numeric' };
const UUID = /^\{?(?:[0-9a-f]{4}-?){7}[0-9a-f]{4}\}?$/i;
const NUL_IN_JSON = /(?<!\\)(?:\\\\)*\\u0000/;

export function storedType(catalog: Catalog, field: Field): string {
  return (
    columnInfo(catalog, field)?.type ??
    (field.type === 'Enum' ? doubleQuote(field.enum!.table.name) : USUAL_TYPES[field.type])
  );
}

/** The type that one value, or one item of a list, is sent as. */
export function castType(catalog: Catalog, field: Field): string {
  const type = storedType(catalog, field);
  return WIDER_TYPES[type] ?? type;
}

export function arrayLiteral(items: readonly unknown[], encode: (value: unknown) => SqlValue, bare = false): string {
  let literal = '{';
  for (let index = 0; index < items.length; index++) {
    if (index > 0) literal += ',';
    const item = items[index];
    if (item == null) literal += 'NULL';
    else if (bare) literal += encode(item) as string;
    else {
      const text = encode(item) as string;
      literal += `"${text.includes('"') || text.includes('\\') ? text.replace(/["\\]/g, '\\$&') : text}"`;
    }
  }
  return `${literal}}`;
}

function textConversions(field: Field, type: string, plain: Codec): Partial<Codec> {
  switch (field.type) {
    case 'Int':
    case 'Float':
      return { encode: String };
    case 'Boolean':
      return { encode: (value) => (value ? 't' : 'f'), decode: (value) => (value as string)[0] === 't' };
    case 'Bytes':
      return {
        encode: (value) => `\\x${Buffer.from(value as string, 'base64').toString('hex')}`,
        decode: (value) => Buffer.from((value as string).slice(2), 'hex').toString('base64'),
      };
    case 'Time':
      return { encode: (value) => `${value as string}+00` };
    case 'Json':
      return {
        encode(value) {
          const text = plain.encode(value) as string;
          if (type === 'jsonb' && NUL_IN_JSON.test(text)) throw new InvalidValue('cannot hold the character U+0000');
          return text;
        },
      };
    case 'String':
      return {
        decode: same,
        encode(value) {
          const text = value as string;
          if (type === 'uuid' && !UUID.test(text)) throw new InvalidValue(`takes a UUID, not ${showValue(value)}`);
          if (type === 'inet' && !isIP(text.replace(/\/\d+$/, '')))
            throw new InvalidValue(`takes an IP address, not ${showValue(value)}`);
          if (text.includes('\0')) throw new InvalidValue('cannot hold the character U+0000');
          return text;
        },
      };
    default:
      return {};
  }
}

export function postgresqlCodec(catalog: Catalog, field: Field): Codec {
  const [stored, sent] = [storedType(catalog, field), castType(catalog, field)];
  const plain = plainCodec(field);
  const item = { ...plain, ...textConversions(field, stored, plain) };
  const suffix = field.list ? '[]' : '';
  const comparedAs = COMPARED_AS[stored];
  const comparable = comparedAs ? (expression: string) => `${expression}::${comparedAs}${suffix}` : same<string>;
  const read = stored === 'money' ? comparable : same<string>;
  const cast = (bound: string): string => `${bound}::${sent}${suffix}`;
  if (!field.list) return { ...item, read, cast, comparable };
  const decodeAll = (items: unknown[]): unknown[] =>
    items.map((text) => (text === null ? null : Array.isArray(text) ? decodeAll(text) : item.decode(text as string)));
  return {
    cast,
    comparable,
    // As in Prisma, a list that is NULL reads as an empty one.
    read: (column) => `COALESCE(array_to_json(${read(column)}::text[]), '[]')`,
    decode: (value) => decodeAll(JSON.parse(value as string) as unknown[]),
    encode: (value) => arrayLiteral(value as unknown[], item.encode),
  };
}
