import type { Catalog, ColumnInfo, Queryable, TableInfo } from '../types.js';
import { append, emptyTable, FoldingMap, select } from './tables.js';

const SETTINGS = "SELECT @@auto_increment_increment, @@lower_case_table_names, VERSION() LIKE '%MariaDB%'";

const COLUMNS = `
  SELECT table_name, column_name, data_type, column_type, is_nullable, column_default, extra, character_maximum_length,
    numeric_precision, numeric_scale, datetime_precision, character_set_name, collation_name
  FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`;

const INDEXES = `
  SELECT table_name, index_name, column_name, non_unique
  FROM information_schema.statistics WHERE table_schema = DATABASE() ORDER BY seq_in_index`;

const FOREIGN_KEYS = `
  SELECT table_name, constraint_name, column_name FROM information_schema.key_column_usage
  WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL ORDER BY ordinal_position`;

const TRIGGERS = 'SELECT event_object_table FROM information_schema.triggers WHERE event_object_schema = DATABASE()';

const MARIADB_CHECKS = `
  SELECT table_name, constraint_name, check_clause
  FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()`;

const MYSQL_CHECKS = `
  SELECT t.table_name, t.constraint_name, c.check_clause FROM information_schema.table_constraints t
  JOIN information_schema.check_constraints c
    ON c.constraint_schema = t.constraint_schema AND c.constraint_name = t.constraint_name
  WHERE t.table_schema = DATABASE() AND t.constraint_type = 'CHECK'`;

type Text = string | null;
type ColumnRow = [string, string, string, string, string, Text, Text, Text, Text, Text, Text, Text, Text];

/** MySQL 8 gives some of information_schema's text as bytes. */
async function selectText<Row extends Text[]>(database: Queryable, sql: string): Promise<Row[]> {
  return (await select(database, sql)).map((row) => row.map((value) => (value === null ? null : String(value))) as Row);
}

export async function readMysqlCatalog(database: Queryable): Promise<Catalog> {
  const [idStep, foldsTables, mariaDb] = (await selectText(database, SETTINGS))[0]!.map(Number);
  const [columns, indexes, foreignKeys, triggers, checks] = await Promise.all([
    selectText<ColumnRow>(database, COLUMNS),
    selectText<[string, string, Text, string]>(database, INDEXES),
    selectText<[string, string, string]>(database, FOREIGN_KEYS),
    selectText<[string]>(database, TRIGGERS),
    selectText<[string, string, string]>(database, mariaDb ? MARIADB_CHECKS : MYSQL_CHECKS),
  ]);
  const lowerCase = (name: string) => name.toLowerCase();
  const tables = foldsTables ? new FoldingMap<TableInfo>(lowerCase) : new Map<string, TableInfo>();
  for (const row of columns) {
    if (!tables.has(row[0])) tables.set(row[0], emptyTable(new FoldingMap(lowerCase)));
    tables.get(row[0])!.columns.set(row[1], describeColumn(row, mariaDb === 1));
  }
  const each = <Row extends [string, ...Text[]]>(rows: Row[], use: (table: TableInfo, row: Row) => void) => {
    for (const row of rows) if (tables.has(row[0])) use(tables.get(row[0])!, row);
  };
  each(foreignKeys, (table, [, name, column]) => append(table.constraints, name, column));
  each(indexes, (table, [, name, column, repeats]) => {
    append(table.indexes, name, column);
    if (repeats === '0') table.constraints.set(name, table.indexes.get(name)!);
  });
  each(triggers, (table) => (table.hasOwnChecks = true));
  each(checks, (table, [tableName, name, clause]) => {
    const named = [...table.columns.keys()].filter((column) => clause.includes(`\`${column.replaceAll('`', '``')}\``));
    table.constraints.set(name, named);
    // MariaDB's errors call a column's own CHECK `table.column`.
    if (table.columns.has(name)) table.constraints.set(`${tableName}.${name}`, named);
    // MariaDB's JSON type is text with this CHECK, which no value that the gateway writes can fail.
    table.hasOwnChecks ||= !/^json_valid\(`[^`]*`\)$/.test(clause);
  });
  return { table: ({ name }) => tables.get(name), idStep: idStep! };
}

function describeColumn(row: ColumnRow, mariaDb: boolean): ColumnInfo {
  const [, , dataType, fullType, nullable, fallback, extra, length, precision, scale, digits, charset, collation] = row;
  const type = dataType.toLowerCase();
  const computed = /(?:VIRTUAL|STORED|PERSISTENT) GENERATED/i.test(extra ?? '');
  // MariaDB spells a missing default as the word NULL, and quotes a default that is that word.
  const ownDefault = fallback !== null && !(mariaDb && fallback === 'NULL');
  return {
    type,
    ...(length !== null && type !== 'enum' && type !== 'set' && { maxLength: Number(length) }),
    ...(type === 'bit' && { maxLength: Number(precision) }),
    ...(type === 'decimal' && { precision: Number(precision), scale: Number(scale) }),
    ...(digits !== null && { scale: Number(digits) }),
    ...(/^\w+(?:\([\d,]+\))? unsigned/.test(fullType) && { unsigned: true }),
    nullable: nullable === 'YES',
    hasDefault: computed || ownDefault || /auto_increment/i.test(extra ?? ''),
    computed,
    ...(charset && collation && { charset, collation }),
  };
}
