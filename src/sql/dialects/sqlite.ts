import type { Catalog, SqlValue } from '../../database/types.js';
import { memoize } from '../../model/lookup.js';
import type { Field } from '../../model/types.js';
import { InvalidValue } from '../../values/parse.js';
import { type Codec, columnInfo, type Dialect, type JsonSyntax } from '../dialect.js';
import { assertFinite, doubleQuote, jsonPaths, plainCodec, rowsAsJson, standardOrderBy, updateFrom } from './common.js';

const asNumeric = (expression: string): string => `CAST(${expression} AS NUMERIC)`;

/** SQLite keeps text in a column of such a type as it is. */
export function keepsText(declaredType: string | undefined): boolean {
  return declaredType !== undefined && /char|clob|text/.test(declaredType);
}

function dateTimeCodec(plain: Codec, asNumbers: boolean): Partial<Codec> {
  return {
    decode: (value) => (typeof value === 'number' ? new Date(Math.round(value)).toISOString() : plain.decode(value)),
    // Each in the form that Prisma Client writes, so that it can share the file.
    encode(value): SqlValue {
      const instant = value as string;
      const hasMicroseconds = instant.length > 24;
      return asNumbers && !hasMicroseconds ? Date.parse(instant) : instant.replace('Z', '+00:00');
    },
    // One column can hold numbers and several spellings of text.
    comparable: (expression) => `modelgate_instant(${expression})`,
  };
}

function sqliteCodec(catalog: Catalog, field: Field): Codec {
  const plain = plainCodec(field);
  const info = columnInfo(catalog, field);
  // A sum arrives as exact text, and so does a number kept in a text column.
  const heldAsText = !info || keepsText(info.type);
  switch (field.type) {
    case 'Float':
      return { ...plain, encode: assertFinite };
    case 'BigInt':
      return heldAsText
        ? { ...plain, comparable: asNumeric }
        : { ...plain, cast: (bound) => `CAST(${bound} AS INTEGER)` };
    case 'Decimal':
      return heldAsText ? { ...plain, comparable: asNumeric } : { ...plain, cast: asNumeric };
    case 'DateTime':
      return { ...plain, ...dateTimeCodec(plain, info?.datesAsNumbers ?? false) };
    case 'Json':
      return { ...plain, comparable: (expression) => `modelgate_json(${expression})` };
    default:
      if (field.list) throw new InvalidValue('is a list, which SQLite cannot hold');
      return plain;
  }
}

const json: JsonSyntax = {
  at: (column, path, bind) =>
    `COALESCE(${jsonPaths(path)
      .map((spelled) => `${column} -> ${bind(spelled)}`)
      .join(', ')}, NULL)`,
  equals: (value, text, bind) => `modelgate_json(${value}) = modelgate_json(${bind(text)})`,
  isNull: (value) => `COALESCE(json_type(${value}), 'null') = 'null'`,
  asText: (value) => `(CASE json_type(${value}) WHEN 'text' THEN ${value} ->> '$' END)`,
  asNumber: (value) => `(CASE WHEN json_type(${value}) IN ('integer', 'real') THEN ${value} ->> '$' END)`,
  number: (text, bind) => asNumeric(bind(text)),
};

export function sqliteDialect(catalog: Catalog): Dialect {
  const codec = memoize((field: Field) => sqliteCodec(catalog, field));
  const lower = (text: string): string => `modelgate_lower(${text})`;
  const dialect: Dialect = {
    provider: 'sqlite',
    catalog,
    can: {
      lateralJoins: false,
      returning: true,
      insertsFromRowSet: false,
      rowLocks: false,
      nullsSortFirst: true,
      indexedRowComparison: true,
      checksKeysPerStatement: false,
      namesForeignKeys: false,
      maxParameters: 32_000,
    },
    json,
    codec,
    lower,
    random: 'random()',
    noLimit: '-1',
    quote: doubleQuote,
    rowSet(fields, values, alias, bind) {
      const parts = fields.flatMap((field, index) => {
        const { cast, comparable } = codec(field);
        const stored = field.type === 'Bytes' ? `unhex(value ->> ${index})` : cast(`value ->> ${index}`);
        return [`${stored} AS c${index}`, ...(comparable('') ? [`${comparable(stored)} AS k${index}`] : [])];
      });
      // The LIMIT keeps SQLite from inlining the set, so that it can index it for a join.
      const rows = `SELECT key + 1 AS n, ${parts.join(', ')} FROM json_each(${bind(rowsAsJson(dialect, fields, values))}) LIMIT -1`;
      return {
        from: `(${rows}) AS ${alias}`,
        columns: fields.map((_, index) => `${alias}.c${index}`),
        keys: fields.map((field, index) => `${alias}.${codec(field).comparable('') ? 'k' : 'c'}${index}`),
      };
    },
    isIn(field, column, values, bind) {
      const { from, keys } = dialect.rowSet([field], [values], 'listed', bind);
      return `${codec(field).comparable(column)} IN (SELECT ${keys[0]} FROM ${from})`;
    },
    asText: (_field, column) => column,
    matches(text, match, pattern, ignoreCase, bind) {
      if (match === 'regex') return `modelgate_regex(${bind(pattern)}, ${text}, ${ignoreCase ? 1 : 0})`;
      return ignoreCase
        ? `${lower(text)} LIKE ${lower(bind(pattern))} ESCAPE '\\'`
        : `${text} LIKE ${bind(pattern)} ESCAPE '\\'`;
    },
    orderBy: standardOrderBy,
    measure(fn, field, column) {
      if (fn === 'min' || fn === 'max') return `${fn}(${codec(field).comparable(column)})`;
      if (field.type === 'Int' || field.type === 'Float') return `${fn}(${column})`;
      // SQLite adds decimals as doubles, and fails where whole numbers pass 64 bits.
      return fn === 'sum' ? `modelgate_sum(${column})` : `(CAST(modelgate_sum(${column}) AS REAL) / count(${column}))`;
    },
    update: updateFrom,
    remove({ table, alias, source, on, key }) {
      const chosen = key.map((column) => `${alias}.${column}`).join(', ');
      return `DELETE FROM ${table} WHERE (${key.join(', ')}) IN (SELECT ${chosen} FROM ${source}, ${table} AS ${alias} WHERE ${on})`;
    },
  };
  return dialect;
}
