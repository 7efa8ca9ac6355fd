import type { Catalog, ColumnInfo, Queryable, TableInfo } from '../types.js';
import { append, emptyTable, FoldingMap, select } from './tables.js';

const OBJECTS = "SELECT type, tbl_name, sql FROM sqlite_master WHERE type <> 'index' AND name NOT GLOB 'sqlite_*'";
const PLAIN_TABLES = "m.type = 'table' AND m.rootpage > 0";

const COLUMNS = (filter: string) => `
  SELECT m.name, c.name, c.type, c."notnull", c.dflt_value, c.pk, c.hidden
  FROM sqlite_master m, pragma_table_xinfo(m.name) c WHERE ${filter}`;

const INDEXES = `
  SELECT m.name, i.name, c.name, i."unique", i.origin
  FROM sqlite_master m, pragma_index_list(m.name) i, pragma_index_info(i.name) c WHERE ${PLAIN_TABLES} ORDER BY c.seqno`;

const FOREIGN_KEYS = `
  SELECT m.name, k.id, k."from" FROM sqlite_master m, pragma_foreign_key_list(m.name) k WHERE ${PLAIN_TABLES} ORDER BY k.seq`;

const TOKEN = /--[^\n]*|\/\*.*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/gs;
const SAMPLES_A_STATEMENT = 500;

type ColumnRow = [string, string, string, number, string | null, number, number];

/** SQLite ignores the case of ASCII letters only. */
const foldAscii = (name: string) => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** Its own `datesAsNumbers` is the form that most of the file's date columns have. */
export async function readSqliteCatalog(database: Queryable): Promise<Catalog & { datesAsNumbers: boolean }> {
  const objects = await select<[string, string, string]>(database, OBJECTS);
  const columns = await select<ColumnRow>(database, COLUMNS(PLAIN_TABLES));
  for (const [type, name, sql] of objects) {
    if (type !== 'view' && !/^CREATE VIRTUAL/i.test(sql)) continue;
    // One at a time: a view of a dropped table, or a table of a missing module, fails the statement that describes it.
    const text = COLUMNS("m.name = ? AND m.type <> 'trigger'");
    const described = await database.query({ text, values: [name] }).catch((error: { kind?: string }) => {
      if (error.kind !== 'other') throw error;
    });
    columns.push(...((described?.rows ?? []) as ColumnRow[]));
  }

  const tables = new FoldingMap<TableInfo>(foldAscii);
  for (const [table, name, type, notNull, fallback, , hidden] of columns) {
    if (!tables.has(table)) tables.set(table, emptyTable(new FoldingMap(foldAscii)));
    const computed = hidden >= 2;
    const hasDefault = computed || (fallback !== null && fallback.toUpperCase() !== 'NULL');
    tables.get(table)!.columns.set(name, { type: type.toLowerCase(), nullable: notNull === 0, hasDefault, computed });
  }

  const keyedByIndex = new Set<string>();
  for (const [name, index, column, unique, origin] of await select<[string, string, string | null, number, string]>(
    database,
    INDEXES,
  )) {
    const table = tables.get(name);
    if (!table) continue;
    append(table.indexes, index, column);
    if (unique) append(table.constraints, index, column);
    if (origin === 'pk') keyedByIndex.add(name);
  }
  for (const [table, name, , , , keyPosition] of columns) {
    // A primary key with no index is the row id, which SQLite fills in.
    if (keyPosition === 0 || keyedByIndex.has(table)) continue;
    Object.assign(tables.get(table)!.columns.get(name)!, { hasDefault: true, nullable: false });
    tables.get(table)!.indexes.set('PRIMARY', [name]);
  }
  for (const [name, id, column] of await select<[string, number, string]>(database, FOREIGN_KEYS)) {
    if (tables.has(name)) append(tables.get(name)!.constraints, `foreign key ${id}`, column);
  }
  for (const [type, name, sql] of objects) {
    const table = tables.get(name);
    if (table && type === 'trigger') table.hasOwnChecks = true;
    if (table && type === 'table') addChecks(table, sql);
  }
  const datesAsNumbers = await sampleDates(
    database,
    tables,
    new Set(objects.filter(([type]) => type === 'view').map(([, name]) => name)),
  );
  return { table: ({ name }) => tables.get(name), idStep: 1, datesAsNumbers };
}

/** CHECKs are listed nowhere but in the table's SQL. An error names one by its name, or else by its expression. */
function addChecks(table: TableInfo, sql: string): void {
  if (!/check/i.test(sql)) return;
  const tokens = [...sql.matchAll(TOKEN)].filter(([text]) => !/^(?:--|\/\*)/.test(text));
  const unquote = (text: string) =>
    /^["`['].+/s.test(text) ? text.slice(1, -1).replaceAll(text[0]!.repeat(2), text[0]!) : text;
  tokens.forEach(([word], start) => {
    if (word.toUpperCase() !== 'CHECK') return;
    let end = start + 1;
    for (let depth = 1; depth > 0 && tokens[++end];)
      depth += Number(tokens[end]![0] === '(') - Number(tokens[end]![0] === ')');
    const words = tokens.slice(start + 2, end).flatMap(([text]) => (text[0] === "'" ? [] : foldAscii(unquote(text))));
    const named = tokens[start - 2]?.[0].toUpperCase() === 'CONSTRAINT';
    const expression = sql.slice(tokens[start + 1]!.index + 1, tokens[end]?.index).trim();
    const columns = [...table.columns.keys()].filter((column) => words.includes(foldAscii(column)));
    table.constraints.set(named ? unquote(tokens[start - 1]![0]) : expression, columns);
    // SQLite takes an expression that begins with a quoted name for that name alone.
    if (!named && /^["`[]/.test(expression)) table.constraints.set(unquote(tokens[start + 2]![0]), columns);
    table.hasOwnChecks = true;
  });
}

/** Looks at one value of each date column. A column with none, or of a view, follows most of the others. */
async function sampleDates(database: Queryable, tables: Map<string, TableInfo>, views: Set<string>): Promise<boolean> {
  const dates: { column: ColumnInfo; sample: string }[] = [];
  for (const [tableName, table] of tables) {
    for (const [name, column] of table.columns) {
      if (!/date|time/.test(column.type)) continue;
      // Prisma's own log of migrations holds numbers whichever form the client writes.
      const sample =
        views.has(tableName) || tableName === '_prisma_migrations'
          ? 'NULL'
          : `(SELECT typeof(v) IN ('integer', 'real') FROM (SELECT ${quote(name)} v FROM ${quote(tableName)} LIMIT 10000)
              WHERE v IS NOT NULL ORDER BY 1 DESC LIMIT 1)`;
      dates.push({ column, sample });
    }
  }
  const found: (number | null)[] = [];
  for (let start = 0; start < dates.length; start += SAMPLES_A_STATEMENT) {
    const samples = dates.slice(start, start + SAMPLES_A_STATEMENT).map(({ sample }) => sample);
    found.push(...(await select<(number | null)[]>(database, `SELECT ${samples.join()}`))[0]!);
  }
  const usual = found.filter((form) => form === 1).length > found.filter((form) => form === 0).length;
  dates.forEach(({ column }, index) => (column.datesAsNumbers = found[index] === null ? usual : found[index] === 1));
  return usual;
}
