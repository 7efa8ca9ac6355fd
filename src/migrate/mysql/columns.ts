import type { Transaction } from '../../database/types.js';
import { run, textOf } from '../statements.js';
import { columnDefinition, name, TABLE_OPTIONS } from './ddl.js';
import { type Column, named, type TableStructure, withoutDisplayWidth } from './structure.js';

export interface ColumnChange {
  from: Column;
  to: Column;
  retyped: boolean;
}

/** Runs `work` while a temporary table, `modelgate_probe`, has these columns. */
export async function withProbe<Result>(
  on: Transaction,
  columns: string[],
  work: () => Promise<Result>,
): Promise<Result> {
  await run(on, `CREATE TEMPORARY TABLE modelgate_probe (${columns.join(', ')}) ${TABLE_OPTIONS}`);
  try {
    return await work();
  } finally {
    await run(on, 'DROP TEMPORARY TABLE modelgate_probe');
  }
}

/** The server respells types and defaults, so the wanted columns are shown to it, and its spellings compared. */
export async function changedColumns(
  on: Transaction,
  actual: TableStructure,
  wanted: TableStructure,
): Promise<ColumnChange[]> {
  const pairs = wanted.columns.flatMap((column) => {
    const from = named(actual.columns, column.name);
    return from && !from.computed ? [{ from, to: inheriting(column, from) }] : [];
  });
  if (pairs.length === 0) return [];
  const definitions = pairs.map(({ to }) => columnDefinition({ ...to, autoIncrement: false }));
  const probed = await withProbe(on, definitions, () => spellings(on, 'modelgate_probe'));
  const present = await spellings(on, actual.name);
  return pairs.flatMap(({ from, to }) => {
    const [before, after] = [named(present, from.name), named(probed, to.name)];
    const sameType = before?.type === after?.type || nearestInPrisma(before?.type ?? '') === after?.type;
    const retyped = !sameType || (from.type === 'json') !== (to.type === 'json');
    // Prisma leaves the defaults of these types to its client, so their absence is no difference.
    const sameDefault = before?.default === after?.default || (/json|blob/.test(to.type) && from.default === undefined);
    const same = sameDefault && from.nullable === to.nullable && from.autoIncrement === to.autoIncrement;
    return same && !retyped ? [] : [{ from, to: retyped ? to : { ...to, type: from.type }, retyped }];
  });
}

/** A schema cannot say all that a column's type can. What it has no words for is not a difference. */
function nearestInPrisma(type: string): string {
  if (type === 'uuid') return 'char(36)';
  return type
    .replace(/^(float|double|tinyint)\([\d,]+\)/, '$1')
    .replace(/^((?:float|double|decimal)\S*) unsigned/, '$1');
}

function inheriting(column: Column, from: Column): Column {
  return {
    ...column,
    default: column.keepsDefault ? from.default : column.default,
    collation: from.collation,
    comment: from.comment,
    onUpdate:
      /^(datetime|timestamp)/.test(column.type) && from.onUpdate
        ? `CURRENT_TIMESTAMP${/\(\d\)/.exec(column.type)?.[0] ?? ''}`
        : undefined,
  };
}

async function spellings(on: Transaction, table: string) {
  const { rows } = await on.query({ text: `SHOW COLUMNS FROM ${name(table)}`, values: [], once: true });
  return rows.map(([column, type, , , given]) => ({
    name: textOf(column) ?? '',
    type: withoutDisplayWidth(textOf(type) ?? ''),
    default: textOf(given),
  }));
}
