import type { Queryable } from '../../database/types.js';
import type { Target } from '../prisma/adapter.js';
import { literal, textRows } from '../statements.js';

/** Virtual tables (full-text search and the like) and the tables behind them are not the schema's to serve or drop. */
const ORDINARY = "name IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type IN ('table', 'view'))";

/** SQLite takes any words as a type. Those that the engine does not know are given as the nearest that it does. */
const KNOWN_TYPE = `CASE
  WHEN upper(type) IN ('INTEGER', 'INT', 'BIGINT') OR type LIKE '%POINT%' OR type LIKE '%INTERVAL%' THEN type
  WHEN type LIKE '%BIG%INT%' OR type LIKE 'INT8' OR type LIKE 'INT64' THEN 'BIGINT'
  WHEN type LIKE '%INT%' THEN 'INT'
  WHEN type LIKE '%CHAR%' OR type LIKE '%CLOB%' OR type LIKE '%TEXT%' OR upper(type) IN ('STRING', 'UUID', 'GUID', 'TIME') THEN 'TEXT'
  WHEN type LIKE '%BLOB%' OR type LIKE '%BINARY%' THEN 'BLOB'
  WHEN type LIKE 'REAL%' OR type LIKE 'FLOAT%' OR type LIKE 'DOUBLE%' THEN 'REAL'
  WHEN type LIKE 'NUMERIC%' OR type LIKE 'DECIMAL%' OR type LIKE 'MONEY' THEN 'DECIMAL'
  WHEN type LIKE 'DATE%' OR type LIKE 'TIMESTAMP%' THEN 'DATETIME'
  WHEN type LIKE 'BOOL%' THEN 'BOOLEAN'
  WHEN type LIKE 'JSON%' THEN 'JSONB'
  ELSE type END`;

/** The engine takes the default of a JSON column as it stands, quotes and all. */
const DEFAULT_VALUE = `CASE WHEN type LIKE 'JSON%' AND dflt_value LIKE '''%'''
  THEN replace(substr(dflt_value, 2, length(dflt_value) - 2), '''''', '''') ELSE dflt_value END`;

/** SQLite keeps a view after what it reads has gone, and fails only when asked about it. */
export async function viewsOf(on: Queryable): Promise<{ sound: string[]; broken: string[] }> {
  const views = { sound: [] as string[], broken: [] as string[] };
  for (const [name = ''] of await textRows(on, "SELECT name FROM sqlite_master WHERE type = 'view'")) {
    const columns = await textRows(on, 'SELECT name FROM pragma_table_info(?)', [name]).catch(() => []);
    views[columns.length > 0 ? 'sound' : 'broken'].push(name);
  }
  return views;
}

export function sqliteTarget(on: Queryable, brokenViews: string[]): Target {
  const tables = `SELECT name, type, sql FROM sqlite_master
    WHERE type IN ('table', 'view') AND ${ORDINARY} AND name NOT IN (${brokenViews.map(literal).join()}) ORDER BY name`;
  const rewrite = (sql: string) =>
    sql.startsWith('SELECT name, type, sql FROM sqlite_master') ? tables : rewritePragma(sql);
  return { provider: 'sqlite', on, rewrite };
}

function rewritePragma(sql: string): string {
  // The engine asks for an index by a name in double quotes, which this build of SQLite does not take for text.
  if (sql.includes('FROM sqlite_master'))
    return sql.replace(/(?<=name ?= ?)"([^]*)"/, (_, name: string) => literal(name));
  const [, pragma, name] = /^PRAGMA (\w+) ?\("([^]*)"\);?$/.exec(sql) ?? [];
  if (name === undefined) return sql;
  // The engine does not escape the names that it puts in a pragma.
  const rows = `pragma_${pragma}(${literal(name)})`;
  if (pragma === 'table_info') {
    // A primary key is seldom declared NOT NULL, and the engine would ignore its table for that.
    return `SELECT cid, name, ${KNOWN_TYPE} AS type, "notnull" OR pk > 0 AS "notnull",
      ${DEFAULT_VALUE} AS dflt_value, pk FROM ${rows}`;
  }
  if (pragma !== 'foreign_key_list') return `SELECT * FROM ${rows}`;
  // A foreign key may spell its target in another case, or name one that is not there.
  return `SELECT k.id, k.seq, t.name AS "table", k."from", k.on_update, k.on_delete,
      (SELECT name FROM pragma_table_info(t.name) WHERE name = k."to" COLLATE NOCASE) AS "to"
    FROM ${rows} k JOIN sqlite_master t ON t.type = 'table' AND t.name = k."table" COLLATE NOCASE ORDER BY k.id, k.seq`;
}
