import type { Catalog } from '../../database/types.js';
import { isNumeric } from '../../model/fields.js';
import { memoize } from '../../model/lookup.js';
import type { Field } from '../../model/types.js';
import type { Dialect, JsonSyntax } from '../dialect.js';
import { doubleQuote, standardOrderBy, updateFrom } from './common.js';
import { arrayLiteral, castType, postgresqlCodec, storedType } from './postgresql-codecs.js';

const TEXT_TYPE = /^(?:text|varchar|(?:.*\.)?"?citext"?)$/;

const json: JsonSyntax = {
  at: (column, path, bind) =>
    path.length > 0 ? `(${column}::jsonb #> ${bind(arrayLiteral(path, String))}::text[])` : `${column}::jsonb`,
  equals: (value, text, bind) => `${value} = ${bind(text)}::jsonb`,
  isNull: (value) => `COALESCE(jsonb_typeof(${value}), 'null') = 'null'`,
  asText: (value) => `(CASE jsonb_typeof(${value}) WHEN 'string' THEN ${value} #>> '{}' END)`,
  asNumber: (value) => `(CASE jsonb_typeof(${value}) WHEN 'number' THEN ${value}::numeric END)`,
  number: (text, bind) => `${bind(text)}::numeric`,
};

export function postgresqlDialect(catalog: Catalog): Dialect {
  const codec = memoize((field: Field) => postgresqlCodec(catalog, field));
  const literal = (field: Field, values: unknown[]): string =>
    arrayLiteral(values, codec(field).encode, isNumeric(field));
  const asText = (field: Field, column: string): string =>
    TEXT_TYPE.test(storedType(catalog, field)) ? column : `${column}::text`;
  return {
    provider: 'postgresql',
    catalog,
    can: {
      lateralJoins: true,
      returning: true,
      insertsFromRowSet: true,
      rowLocks: true,
      nullsSortFirst: false,
      indexedRowComparison: true,
      checksKeysPerStatement: true,
      namesForeignKeys: true,
      maxParameters: 32_000,
    },
    json,
    codec,
    asText,
    random: 'random()',
    noLimit: 'ALL',
    quote: doubleQuote,
    rowSet(fields, values, alias, bind) {
      // unnest would flatten an array of arrays, so each list travels as its text.
      const arrays = fields.map(
        (field, index) =>
          `${bind(literal(field, values[index]!))}::${field.list ? 'text' : castType(catalog, field)}[]`,
      );
      const names = fields.map((_, index) => `c${index}`);
      const columns = fields.map((field, index) =>
        field.list ? codec(field).cast(`${alias}.c${index}`) : `${alias}.c${index}`,
      );
      return {
        from: `unnest(${arrays.join(', ')}) WITH ORDINALITY AS ${alias}(${names.join(', ')}, n)`,
        columns,
        keys: fields.map((field, index) => codec(field).comparable(columns[index]!)),
      };
    },
    isIn(field, column, values, bind) {
      const type = storedType(catalog, field) === 'xml' ? 'text' : castType(catalog, field);
      return `${codec(field).comparable(column)} = ANY(${bind(literal(field, values))}::${type}[])`;
    },
    lower: (text) => `lower(${text})`,
    matches(text, match, pattern, ignoreCase, bind) {
      const operator = match === 'like' ? (ignoreCase ? 'ILIKE' : 'LIKE') : ignoreCase ? '~*' : '~';
      return `${text} ${operator} ${bind(pattern)}::text`;
    },
    orderBy: standardOrderBy,
    measure(fn, field, column) {
      // uuid and some other types that Prisma calls String have no min or max.
      if (field.type === 'String') return `${fn}(${asText(field, column)})::${castType(catalog, field)}`;
      if (fn === 'min' || fn === 'max') return `${fn}(${codec(field).comparable(column)})`;
      if (field.type === 'Float')
        return `${fn}(${column}${storedType(catalog, field) === 'float4' ? '::text::float8' : ''})`;
      const value = storedType(catalog, field) === 'oid' ? `${column}::int8` : codec(field).comparable(column);
      return `${fn}(${value})${fn === 'avg' && field.type !== 'Decimal' ? '::float8' : ''}`;
    },
    update: updateFrom,
    remove: ({ table, alias, source, on }) => `DELETE FROM ${table} AS ${alias} USING ${source} WHERE ${on}`,
  };
}
