import type { Catalog } from '../../database/types.js';
import { memoize } from '../../model/lookup.js';
import type { Field } from '../../model/types.js';
import { columnInfo, type Dialect, type JsonSyntax } from '../dialect.js';
import { jsonPaths, rowsAsJson } from './common.js';
import { mysqlCodec, valueType } from './mysql-codecs.js';

const LONGEST_INLINE_LIST = 100;
// Longer text cannot go into an indexed temporary table.
const LONGEST_VARCHAR = 250;

const json: JsonSyntax = {
  at: (column, path, bind) =>
    `COALESCE(${jsonPaths(path)
      .map((spelled) => `JSON_EXTRACT(${column}, ${bind(spelled)})`)
      .join(', ')})`,
  // MariaDB's JSON is text, which `=` would compare key order and all, and MySQL has no JSON_EQUALS.
  equals: (value, text, bind) =>
    `(CASE WHEN ${value} IS NOT NULL THEN JSON_OVERLAPS(CONCAT('[{"v":', ${value}, '}]'), ${bind(`[{"v":${text}}]`)}) END)`,
  isNull: (value) => `COALESCE(JSON_TYPE(${value}), 'NULL') = 'NULL'`,
  asText: (value) =>
    `(CASE JSON_TYPE(${value}) WHEN 'STRING' THEN CONVERT(JSON_UNQUOTE(${value}) USING utf8mb4) COLLATE utf8mb4_bin END)`,
  asNumber: (value) =>
    `(CASE WHEN JSON_TYPE(${value}) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') THEN CAST(${value} AS DECIMAL(65, 30)) END)`,
  number: (text, bind) => `CAST(${bind(text)} AS DECIMAL(65, 30))`,
};

/** A JSON_TABLE column takes its table column's collation, or the two could not be compared. */
function setColumnType(catalog: Catalog, field: Field, values: unknown[]): string {
  if (field.type === 'Int' || field.type === 'Boolean') return 'BIGINT';
  if (field.type === 'Float') return 'DOUBLE';
  const { charset = 'utf8mb4', collation = 'utf8mb4_bin' } = columnInfo(catalog, field) ?? {};
  const short =
    field.type === 'String' && values.every((value) => value == null || (value as string).length <= LONGEST_VARCHAR);
  const text = short || field.type === 'Enum' ? `VARCHAR(${LONGEST_VARCHAR + 5})` : 'LONGTEXT';
  return valueType(catalog, field) ?? `${text} CHARACTER SET ${charset} COLLATE ${collation}`;
}

export function mysqlDialect(catalog: Catalog): Dialect {
  const codec = memoize((field: Field) => mysqlCodec(catalog, field));
  const dialect: Dialect = {
    provider: 'mysql',
    catalog,
    can: {
      lateralJoins: false,
      returning: false,
      insertsFromRowSet: false,
      rowLocks: true,
      nullsSortFirst: true,
      indexedRowComparison: false,
      checksKeysPerStatement: false,
      namesForeignKeys: true,
      maxParameters: 60_000,
    },
    json,
    codec,
    random: 'RAND()',
    noLimit: '18446744073709551615',
    quote: (name) => `\`${name.replaceAll('`', '``')}\``,
    rowSet(fields, values, alias, bind) {
      const declared = fields.map(
        (field, index) => `c${index} ${setColumnType(catalog, field, values[index]!)} PATH '$[${index}]'`,
      );
      const columns = fields.map((field, index) =>
        field.type === 'Bytes' ? `UNHEX(${alias}.c${index})` : `${alias}.c${index}`,
      );
      const rows = bind(rowsAsJson(dialect, fields, values));
      return {
        from: `JSON_TABLE(${rows}, '$[*]' COLUMNS (n FOR ORDINALITY, ${declared.join(', ')})) AS ${alias}`,
        columns,
        keys: columns,
      };
    },
    isIn(field, column, values, bind) {
      const { cast, encode } = codec(field);
      if (values.length <= LONGEST_INLINE_LIST)
        return `${column} IN (${values.map((value) => cast(bind(encode(value)))).join(', ')})`;
      const { from, keys } = dialect.rowSet([field], [values], 'listed', bind);
      return `${column} IN (SELECT ${keys[0]} FROM ${from})`;
    },
    asText: (_field, column) => column,
    lower: (text) => `LOWER(${text})`,
    matches(text, match, pattern, ignoreCase, bind) {
      // Without the flag, the column's collation would decide a regex's case.
      if (match === 'regex') return `${text} REGEXP ${bind(`(?${ignoreCase ? '' : '-'}i)${pattern}`)}`;
      return ignoreCase ? `LOWER(${text}) LIKE LOWER(${bind(pattern)})` : `${text} LIKE ${bind(pattern)}`;
    },
    orderBy(expression, descending, nullsFirst) {
      const term = `${expression}${descending ? ' DESC' : ''}`;
      if (nullsFirst === undefined || nullsFirst !== descending) return term;
      return `(${expression} IS NULL)${nullsFirst ? ' DESC' : ''}, ${term}`;
    },
    measure: (fn, field, column) =>
      fn === 'avg' && field.type !== 'Decimal'
        ? `(CAST(SUM(${column}) AS DOUBLE) / COUNT(${column}))`
        : `${fn}(${column})`,
    update({ table, alias, source, on, assignments }) {
      const sets = assignments.map(([column, value]) => `${alias}.${column} = ${value}`).join(', ');
      return `UPDATE ${source} JOIN ${table} AS ${alias} ON ${on} SET ${sets}`;
    },
    remove: ({ table, alias, source, on }) => `DELETE ${alias} FROM ${source} JOIN ${table} AS ${alias} ON ${on}`,
  };
  return dialect;
}
