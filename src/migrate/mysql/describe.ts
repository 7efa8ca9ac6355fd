import type { Queryable } from '../../database/types.js';
import { SetupError } from '../../errors.js';
import { textRows } from '../statements.js';
import { literal, name } from './ddl.js';
import { type Column, type Index, type TableStructure, withoutDisplayWidth } from './structure.js';

type Tables = Map<string, TableStructure>;

/** The tables and views of the connection's database, in order of name. */
export async function describeTables(on: Queryable): Promise<TableStructure[]> {
  const [[database, version = ''] = []] = await textRows(on, 'SELECT DATABASE(), VERSION()');
  if (!database) throw new SetupError('The URL names no database. End it with one: mysql://user@host/name');
  const found = await textRows(
    on,
    `SELECT table_name, table_type FROM information_schema.tables
     WHERE table_schema = DATABASE() AND table_type IN ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW')`,
  );
  const tables: Tables = new Map();
  for (const [table = '', type] of found) {
    tables.set(table, { name: table, view: type === 'VIEW', columns: [], indexes: [], foreignKeys: [] });
  }
  await readColumns(on, tables, version.includes('MariaDB'));
  await readIndexes(on, tables);
  await readForeignKeys(on, tables);
  return [...tables.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function readColumns(on: Queryable, tables: Tables, mariadb: boolean): Promise<void> {
  const rows = await textRows(
    on,
    `SELECT table_name, column_name, column_type, is_nullable, extra, collation_name, column_comment,
       CASE WHEN column_default IS NULL THEN 'none' END, column_default
     FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`,
  );
  const checks = mariadb ? await checkClauses(on) : new Set<string>();
  for (const [table = '', column = '', type = '', nullable, extra = '', collation, comment, none, given = ''] of rows) {
    // MariaDB's JSON is LONGTEXT with a check.
    const json = type === 'longtext' && checks.has(`${table} json_valid(${name(column)})`);
    tables.get(table)?.columns.push({
      name: column,
      type: json ? 'json' : withoutDisplayWidth(type),
      nullable: nullable === 'YES',
      autoIncrement: /auto_increment/i.test(extra),
      default: none ? undefined : mariadb ? mariadbDefault(given) : mysqlDefault(given, type, extra),
      collation: (!json && collation) || undefined,
      comment: comment || undefined,
      onUpdate: /on update ([^\s,]+)/i.exec(extra)?.[1],
      computed: /(virtual|stored) generated/i.test(extra),
    });
  }
}

async function checkClauses(on: Queryable): Promise<Set<string>> {
  const sql =
    'SELECT table_name, check_clause FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()';
  return new Set((await textRows(on, sql)).map((row) => row.join(' ')));
}

const CONSTANT = /^('([^'\\]|''|\\[^])*'|[bx]'\w*'|0x\w+|-?[\d.]+(e[+-]?\d+)?|current_timestamp(\(\d?\))?)$/i;

/** MariaDB lists a default as SQL. */
function mariadbDefault(given: string): Column['default'] {
  if (given === 'NULL') return undefined;
  return CONSTANT.test(given) ? given : `(${given})`;
}

/** MySQL lists a constant bare, and an expression with its quotes escaped. */
function mysqlDefault(given: string, type: string, extra: string): Column['default'] {
  if (/DEFAULT_GENERATED/i.test(extra)) {
    return mariadbDefault(given.replace(/\\(['\\])/g, '$1').replace(/^_\w+(?=')/, ''));
  }
  return /^(\w*int|decimal|float|double|year|bit|\w*binary)\b/.test(type) && CONSTANT.test(given)
    ? given
    : literal(given);
}

async function readIndexes(on: Queryable, tables: Tables): Promise<void> {
  const rows = await textRows(
    on,
    `SELECT table_name, index_name, non_unique, index_type, column_name, sub_part, collation
     FROM information_schema.statistics WHERE table_schema = DATABASE() ORDER BY index_name, seq_in_index`,
  );
  for (const [table = '', indexName = '', nonUnique, method, column = '', length, order] of rows) {
    const indexes = tables.get(table)?.indexes ?? [];
    let index = indexes.find((each) => each.name === indexName);
    if (!index) {
      let kind: Index['kind'] = nonUnique === '0' ? 'unique' : method === 'FULLTEXT' ? 'fulltext' : 'plain';
      if (indexName === 'PRIMARY') kind = 'primary';
      indexes.push((index = { name: indexName, kind, parts: [] }));
    }
    if (column === '' || method === 'SPATIAL' || method === 'VECTOR') index.kind = 'other';
    index.parts.push({ column, length: Number(length) || undefined, descending: order === 'D' });
  }
}

/** A schema cannot refer to another database, so such foreign keys are left as they are. */
async function readForeignKeys(on: Queryable, tables: Tables): Promise<void> {
  const rules = await textRows(
    on,
    `SELECT table_name, constraint_name, referenced_table_name, delete_rule, update_rule
     FROM information_schema.referential_constraints
     WHERE constraint_schema = DATABASE() AND unique_constraint_schema = DATABASE() ORDER BY constraint_name`,
  );
  for (const [table = '', key = '', target = '', onDelete = '', onUpdate = ''] of rules) {
    tables.get(table)?.foreignKeys.push({ name: key, columns: [], target, targetColumns: [], onDelete, onUpdate });
  }
  const pairs = await textRows(
    on,
    `SELECT table_name, constraint_name, column_name, referenced_column_name FROM information_schema.key_column_usage
     WHERE table_schema = DATABASE() AND referenced_column_name IS NOT NULL ORDER BY ordinal_position`,
  );
  for (const [table = '', keyName, column = '', targetColumn = ''] of pairs) {
    const key = tables.get(table)?.foreignKeys.find((each) => each.name === keyName);
    key?.columns.push(column);
    key?.targetColumns.push(targetColumn);
  }
}
