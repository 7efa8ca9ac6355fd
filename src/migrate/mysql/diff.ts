import type { Transaction } from '../../database/types.js';
import { changedColumns, type ColumnChange } from './columns.js';
import { columnDefinition, foreignKeyDefinition, indexDefinition, name } from './ddl.js';
import { type Column, type ForeignKey, type Index, named, type TableStructure } from './structure.js';

export interface TableChange {
  actual: TableStructure;
  wanted: TableStructure;
  droppedColumns: Column[];
  addedColumns: Column[];
  changedColumns: ColumnChange[];
  droppedIndexes: Index[];
  addedIndexes: Index[];
  renamedIndexes: { from: string; to: string }[];
}

export async function diffTable(on: Transaction, actual: TableStructure, wanted: TableStructure): Promise<TableChange> {
  const change: TableChange = {
    actual,
    wanted,
    droppedColumns: actual.columns.filter((column) => !named(wanted.columns, column.name)),
    addedColumns: wanted.columns.filter((column) => !named(actual.columns, column.name)),
    changedColumns: await changedColumns(on, actual, wanted),
    droppedIndexes: [],
    addedIndexes: [],
    renamedIndexes: [],
  };
  const spare = new Set(actual.indexes.filter(({ kind }) => kind !== 'other'));
  const claim = (matches: (index: Index) => boolean) =>
    [...spare].find((index) => matches(index) && spare.delete(index));
  const unmatched = wanted.indexes.filter(
    (index) => !claim((old) => old.name === index.name && shapeOf(old) === shapeOf(index)),
  );
  for (const index of unmatched) {
    const twin = claim((old) => shapeOf(old) === shapeOf(index));
    if (twin) change.renamedIndexes.push({ from: twin.name, to: index.name });
    else change.addedIndexes.push(index);
  }
  // MySQL makes an index for each foreign key that has none, and will not let it go.
  const unserved = wanted.foreignKeys.filter((key) => !wanted.indexes.some((index) => serves(index, key)));
  const needed = (index: Index) =>
    index.kind === 'plain' &&
    !named(wanted.indexes, index.name) &&
    unserved.some((key) => serves(index, key) && index.parts.length === key.columns.length);
  change.droppedIndexes = [...spare].filter((index) => !needed(index));
  return change;
}

function shapeOf({ kind, parts }: Index): string {
  return JSON.stringify([
    kind,
    parts.map(({ column, length, descending }) => [column.toLowerCase(), length, descending]),
  ]);
}

function serves({ kind, parts }: Index, key: ForeignKey): boolean {
  return kind !== 'fulltext' && key.columns.every((column, at) => parts[at]?.column === column && !parts[at].length);
}

/** The ALTER TABLE clauses for all but foreign keys. They go in one statement, which succeeds or fails whole. */
export function clausesOf(change: TableChange): string[] {
  return [
    ...change.droppedIndexes.map((index) =>
      index.kind === 'primary' ? 'DROP PRIMARY KEY' : `DROP INDEX ${name(index.name)}`,
    ),
    ...change.renamedIndexes.map(({ from, to }) => `RENAME INDEX ${name(from)} TO ${name(to)}`),
    ...change.droppedColumns.map((column) => `DROP COLUMN ${name(column.name)}`),
    ...change.changedColumns.map(({ to }) => `MODIFY ${columnDefinition(to)}`),
    ...change.addedColumns.map((column) => `ADD COLUMN ${columnDefinition(column)}`),
    ...change.addedIndexes.map((index) => `ADD ${indexDefinition(index)}`),
  ];
}

/** Whether a foreign key can stay in place: it is still wanted, and neither its columns nor their indexes change. */
export function survives(key: ForeignKey, own: TableChange, target: TableChange | undefined): boolean {
  const disturbs = (change: TableChange, columns: string[]) =>
    change.changedColumns.some(
      ({ from, to, retyped }) =>
        columns.includes(from.name) &&
        (retyped || from.autoIncrement !== to.autoIncrement || from.nullable !== to.nullable),
    ) || change.droppedIndexes.some((index) => index.parts[0]?.column === columns[0]);
  const wanted = own.wanted.foreignKeys.some((each) => sameKey(each, key));
  return wanted && target !== undefined && !disturbs(own, key.columns) && !disturbs(target, key.targetColumns);
}

/** To MySQL, NO ACTION and RESTRICT are one. */
export function sameKey(a: ForeignKey, b: ForeignKey): boolean {
  const meaning = (key: ForeignKey) => foreignKeyDefinition(key).replaceAll('NO ACTION', 'RESTRICT').toLowerCase();
  return meaning(a) === meaning(b);
}
