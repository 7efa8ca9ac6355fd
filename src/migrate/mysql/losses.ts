import type { Transaction } from '../../database/types.js';
import { counted, type Findings } from '../findings.js';
import { countRows, run } from '../statements.js';
import { type ColumnChange, withProbe } from './columns.js';
import { columnType, name } from './ddl.js';
import type { TableChange } from './diff.js';
import { type ForeignKey, type Index, named } from './structure.js';

/**
 * MySQL cannot undo a change of structure, so all that could stop one is looked for first.
 * Returns whether some values will not fit their new type.
 */
export async function weighChange(on: Transaction, change: TableChange, findings: Findings): Promise<boolean> {
  const table = change.actual.name;
  const count = (where?: string) => countRows(on, name(table), where);
  for (const column of change.droppedColumns) {
    findings.dropsColumn(`${table}.${column.name}`, await count(`${name(column.name)} IS NOT NULL`));
  }
  for (const column of change.addedColumns) {
    // MySQL would fill the column with zeros or empty strings.
    if (!column.nullable && !column.autoIncrement && column.default === undefined) {
      findings.addsRequiredColumn(`${table}.${column.name}`, await count());
    }
  }
  let coerces = false;
  for (const columnChange of change.changedColumns) {
    const { from, to, retyped } = columnChange;
    const [column, shown] = [name(from.name), `${table}.${from.name}`];
    if (from.nullable && !to.nullable) findings.requiresColumn(shown, await count(`${column} IS NULL`));
    if (!retyped) continue;
    if (to.type === 'json') {
      const invalid = await count(`NOT JSON_VALID(CAST(${column} AS CHAR))`);
      if (invalid > 0) findings.obstacle(`${shown} becomes Json, but is not JSON in ${counted(invalid, 'row')}.`);
      continue;
    }
    const changed = await countChanged(on, table, columnChange);
    findings.changesValues(shown, to.type, changed);
    coerces ||= changed > 0;
  }
  for (const index of change.addedIndexes) await weighIndex(on, change, index, findings);
  return coerces;
}

/** A value is kept exactly if it comes back the same from its new type. */
function countChanged(on: Transaction, table: string, { from, to }: ColumnChange): Promise<number> {
  const oldType = from.type === 'json' ? 'longtext' : columnType(from);
  const column = name(from.name);
  // Long text and bytes do not count towards the largest size of a row, as three wide VARCHARs would.
  const roomy = oldType.replace(/^varchar\(\d+\)/, 'longtext').replace(/^varbinary\(\d+\)/, 'longblob');
  return withProbe(on, [`was ${roomy} NULL`, `becomes ${columnType(to)} NULL`, `back ${roomy} NULL`], async () => {
    await run(on, `INSERT IGNORE INTO modelgate_probe (was, becomes) SELECT ${column}, ${column} FROM ${name(table)}`);
    await run(on, 'UPDATE IGNORE modelgate_probe SET back = becomes');
    const unreadable = to.type === 'tinyint(1)' ? ' OR becomes NOT IN (0, 1)' : '';
    return countRows(on, 'modelgate_probe', `NOT (CAST(was AS BINARY) <=> CAST(back AS BINARY))${unreadable}`);
  });
}

async function weighIndex(on: Transaction, { actual }: TableChange, index: Index, findings: Findings): Promise<void> {
  const columns = index.parts.map(({ column }) => column);
  if (!['primary', 'unique'].includes(index.kind) || !columns.every((column) => named(actual.columns, column))) return;
  const parts = index.parts.map(({ column, length }) => (length ? `LEFT(${name(column)}, ${length})` : name(column)));
  const present = parts.map((part) => `${part} IS NOT NULL`).join(' AND ');
  const groups = `(SELECT 1 FROM ${name(actual.name)} WHERE ${present} GROUP BY ${parts.join()} HAVING COUNT(*) > 1) repeated`;
  const repeated = await countRows(on, groups);
  if (repeated > 0) {
    findings.obstacle(
      `${actual.name}(${columns.join(', ')}) becomes unique, but has ${counted(repeated, 'repeated value')}.`,
    );
  }
}

/** For a foreign key that is added to a table with rows. `target` is absent where that table is new. */
export async function weighForeignKey(
  on: Transaction,
  key: ForeignKey,
  { actual }: TableChange,
  target: TableChange | undefined,
  findings: Findings,
): Promise<void> {
  if (!key.columns.every((column) => named(actual.columns, column))) return;
  const conditions = key.columns.map((column) => `child.${name(column)} IS NOT NULL`);
  if (target) {
    if (!key.targetColumns.every((column) => named(target.actual.columns, column))) return;
    const pairs = key.columns.map(
      (column, at) => `parent.${name(key.targetColumns[at] ?? '')} = child.${name(column)}`,
    );
    conditions.push(`NOT EXISTS (SELECT 1 FROM ${name(key.target)} parent WHERE ${pairs.join(' AND ')})`);
  }
  const orphans = await countRows(on, `${name(actual.name)} child`, conditions.join(' AND '));
  if (orphans > 0) {
    findings.obstacle(
      `${actual.name}(${key.columns.join(', ')}) refers to no row of ${key.target} in ${counted(orphans, 'row')}.`,
    );
  }
}
