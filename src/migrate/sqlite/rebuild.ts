import type { Queryable } from '../../database/types.js';
import { counted, type Findings } from '../findings.js';
import { countRows, literal, NAME, quoted, textRows, unquoted } from '../statements.js';

/** SQLite alters a table by making a new one, copying the rows and dropping the old. */
export interface Rebuild {
  table: string;
  /** The statement that makes the new table. */
  definition: string;
}

const NEW_COLUMN = new RegExp(String.raw`^ {4}(${NAME}) (\S*)(.*)`, 'gm');
const TEXT_NAME_OR_COMMENT = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[^]*?\*\//g;
const UNEXPRESSED: [RegExp, string][] = [
  [/\bCHECK\s*\(/i, 'CHECK constraints'],
  [/\bCOLLATE\b/i, 'collations'],
  [/\bON\s+CONFLICT\b/i, 'ON CONFLICT clauses'],
  [/\)[^()]*\bSTRICT\b[^()]*$/i, 'STRICT typing'],
];

/** For each type that Prisma declares, whether a value reads the same from a column of that type. */
const HOLDS: Record<string, (value: string) => string> = {
  INTEGER: (value) => `${sameAs(value, 'INTEGER')} AND CAST(${value} AS INTEGER) BETWEEN -2147483648 AND 2147483647`,
  BIGINT: (value) => sameAs(value, 'INTEGER'),
  REAL: (value) => sameAs(value, 'REAL'),
  DECIMAL: (value) => sameAs(value, 'NUMERIC'),
  TEXT: (value) =>
    `typeof(${value}) <> 'blob' AND (typeof(${value}) <> 'real' OR CAST(CAST(${value} AS TEXT) AS REAL) = ${value})`,
  BOOLEAN: (value) => `${value} IN (0, 1, '0', '1')`,
  DATETIME: (value) =>
    `typeof(${value}) = 'integer' OR ${value} LIKE '____-__-__%' AND julianday(${value}) IS NOT NULL`,
  JSONB: (value) => `json_valid(${value})`,
  BLOB: (value) => `typeof(${value}) = 'blob'`,
};

function sameAs(value: string, type: string): string {
  const cast = `CAST(${value} AS ${type})`;
  return `CASE typeof(${value}) WHEN 'text' THEN CAST(${cast} AS TEXT) = ${value} ELSE +${cast} = +${value} END`;
}

export function rebuildsIn(statements: string[]): Rebuild[] {
  const renaming = new RegExp(`^ALTER TABLE (${NAME}) RENAME TO (${NAME})$`);
  return statements.flatMap((statement) => {
    const [, temporary, table] = renaming.exec(statement) ?? [];
    const definition = statements.find((each) => table && each.startsWith(`CREATE TABLE ${temporary} `));
    return table && definition ? [{ table: unquoted(table), definition }] : [];
  });
}

/** The engine does not recognise some defaults that it wrote itself, and would rebuild their tables as they are. */
export async function withoutIdleRebuilds(on: Queryable, statements: string[]): Promise<string[]> {
  const idle = new Set<string>();
  for (const { table, definition } of rebuildsIn(statements)) {
    const [name, temporary] = [quoted(table), quoted(`new_${table}`)];
    const indexes = statements.filter((each) => /^CREATE (UNIQUE )?INDEX /.test(each) && each.includes(` ON ${name}(`));
    const wanted = [definition.replace(temporary, () => name), ...indexes];
    const present = await textRows(
      on,
      "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type <> 'trigger' AND sql NOT NULL",
      [table],
    );
    if (
      present
        .map(([sql]) => sql?.trim())
        .sort()
        .join() !== wanted.sort().join()
    )
      continue;
    const steps = statements.filter((each) => each.includes(temporary) || each === `DROP TABLE ${name}`);
    for (const step of [...steps, ...indexes]) idle.add(step);
  }
  return statements.filter((statement) => !idle.has(statement));
}

function newColumns({ definition }: Rebuild) {
  return [...definition.matchAll(NEW_COLUMN)].map(([, name = '', type = '', rest = '']) => ({
    name: unquoted(name),
    type: type.replace(/,$/, ''),
    required: rest.startsWith(' NOT NULL'),
    filled: / DEFAULT |AUTOINCREMENT/.test(rest),
  }));
}

export async function weighRebuild(on: Queryable, rebuild: Rebuild, findings: Findings): Promise<void> {
  const { table } = rebuild;
  const count = (where?: string) => countRows(on, quoted(table), where);
  const before = await textRows(on, 'SELECT name, type, hidden FROM pragma_table_xinfo(?)', [table]);
  const after = newColumns(rebuild);
  for (const [name = '', oldType = '', generated] of before) {
    const [column, shown] = [quoted(name), `${table}.${name}`];
    const kept = after.find((each) => each.name === name);
    if (generated !== '0') findings.loses(`the generated column ${shown}`);
    else if (!kept) findings.dropsColumn(shown, await count(`${column} IS NOT NULL`));
    else {
      const holds = kept.type === oldType.toUpperCase() ? undefined : HOLDS[kept.type];
      if (holds)
        findings.changesValues(shown, kept.type, await count(`${column} IS NOT NULL AND NOT (${holds(column)})`));
      const nulls = kept.required ? await count(`${column} IS NULL`) : 0;
      if (!kept.filled) findings.requiresColumn(shown, nulls);
      else if (nulls > 0) findings.loses(`${counted(nulls, 'null')} in ${shown}, which its default would replace`);
    }
  }
  for (const { name, required, filled } of after) {
    if (required && !filled && !before.some(([old]) => old === name)) {
      findings.addsRequiredColumn(`${table}.${name}`, await count());
    }
  }
  const [[sql = ''] = []] = await textRows(on, "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?", [
    table,
  ]);
  for (const [sign, what] of UNEXPRESSED) {
    if (sign.test(sql.replace(TEXT_NAME_OR_COMMENT, ' '))) {
      findings.loses(`the ${what} of ${table}, as SQLite must rebuild the table from the schema`);
    }
  }
}

/** The statements that put back what goes with the old table, and fail if the new one breaks anything. */
export async function restoreAfter(on: Queryable, rebuild: Rebuild, planned: string[]): Promise<string[]> {
  const table = quoted(rebuild.table);
  const text = literal(rebuild.table);
  const attached = await textRows(
    on,
    `SELECT type, name, sql FROM sqlite_master m WHERE tbl_name = ${text} COLLATE NOCASE AND (type = 'trigger' OR name IN (
       SELECT name FROM pragma_index_list(${text}) i
       WHERE partial OR EXISTS (SELECT 1 FROM pragma_index_xinfo(i.name) WHERE cid = -2)))`,
  );
  const statements = attached
    .filter(([, name = '']) => !planned.some((statement) => statement.includes(`INDEX ${quoted(name)}`)))
    .map(([, , sql = '']) => sql);
  if (attached.some(([type]) => type === 'trigger')) {
    // A trigger's body is checked only when a statement that fires it is compiled.
    const all = newColumns(rebuild).map(({ name }) => `${quoted(name)} = NULL`);
    const writes = [`INSERT INTO ${table} DEFAULT VALUES`, `UPDATE ${table} SET ${all.join()}`, `DELETE FROM ${table}`];
    statements.push(...writes.map((write) => `EXPLAIN ${write}`));
  }
  if ((await countRows(on, 'sqlite_master', "name = 'sqlite_sequence'")) > 0) {
    // The new table would give out again the ids of rows that were deleted from the end.
    for (const [last] of await textRows(on, `SELECT CAST(seq AS INTEGER) FROM sqlite_sequence WHERE name = ${text}`)) {
      statements.push(`UPDATE sqlite_sequence SET seq = max(seq, ${last}) WHERE name = ${text}`);
    }
  }
  // Foreign keys are off during the rebuild. A script can fail on a count only through a constraint.
  const orphans = `pragma_foreign_key_check(${text})`;
  const fault = quoted(`rows of ${rebuild.table} refer to rows that do not exist`);
  const known = await countRows(on, orphans).catch(() => 0);
  return [
    ...statements,
    `CREATE TEMP TABLE modelgate_guard (found CONSTRAINT ${fault} CHECK (found <= ${known}))`,
    `INSERT INTO modelgate_guard SELECT COUNT(*) FROM ${orphans}`,
    'DROP TABLE temp.modelgate_guard',
  ];
}
