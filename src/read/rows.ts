import type { Filter } from '../model/filter.js';
import type { Measure } from '../model/measure.js';
import type { Field, Model, Relation, Row } from '../model/types.js';
import type { Sql } from '../sql/builder.js';
import { renderMeasure } from '../sql/order.js';
import { relatedSource, type Source, tableSource } from '../sql/related.js';
import type { Cells, Reader, Shape } from '../sql/select-list.js';
import { type Parents, type RowChoice, Select } from '../sql/select.js';
import { selectTree, type TreeWalk } from '../sql/tree.js';
import { newRow } from '../values/row.js';
import type { Session } from './session.js';

/** Where a read starts. It gives one result for each parent, or a single one where there are none. */
export interface Origin {
  source(sql: Sql): Source;
  parents?: Parents;
}

export function fromTable(model: Model): Origin {
  return { source: (sql) => tableSource(sql, model) };
}

export function fromRelation(relation: Relation, parents: readonly Row[]): Origin {
  return { source: (sql) => relatedSource(sql, relation), parents: { fields: relation.fromFields, rows: parents } };
}

/** The rows whose `fields` equal the values that each of `keys` has under `names`. */
export function fromKeys(model: Model, fields: readonly Field[], keys: readonly Row[], names = fields): Origin {
  return { source: (sql) => tableSource(sql, model, fields), parents: { fields: names, rows: keys } };
}

export function prepare(
  session: Session,
  origin: Origin,
  choice: RowChoice,
  sql = session.sql(),
): { sql: Sql; select: Select } {
  return { sql, select: new Select(sql, origin.source(sql), choice, origin.parents) };
}

export function groupByParent<Item>(
  found: Cells[],
  count: number,
  parentOf: Reader<number>,
  read: Reader<Item>,
): Item[][] {
  const lists = Array.from({ length: count }, (): Item[] => []);
  for (const cells of found) lists[parentOf(cells)]!.push(read(cells));
  return lists;
}

/** Runs a list's statement under the row limit. `spare` rows are read only to see whether more follow. */
export async function runList(session: Session, sql: Sql, select: Select, spare = 0): Promise<Cells[]> {
  const { rows } = await session.run(sql.finish(select.render(session.runtime.limits.rows + spare + 1)));
  session.countRead(Math.max(rows.length - spare, 0));
  return rows;
}

export async function readLists(session: Session, origin: Origin, shape: Shape, choice: RowChoice): Promise<Row[][]> {
  const { sql, select } = prepare(session, origin, choice);
  const read = select.list.row(shape, select.source.alias);
  return groupByParent(await runList(session, sql, select), origin.parents?.rows.length ?? 1, select.parentOf, read);
}

/** For an origin that has at most one row a parent. */
export async function readEach(
  session: Session,
  origin: Origin,
  shape: Shape,
  where?: Filter,
  given?: Sql,
): Promise<(Row | null)[]> {
  const { sql, select } = prepare(session, origin, { where }, given);
  const read = select.list.row(shape, select.source.alias);
  const found = origin.parents!.rows.map((): Row | null => null);
  for (const cells of (await session.run(sql.finish(select.render()))).rows)
    found[select.parentOf(cells)] = read(cells);
  return found;
}

/** One row of measures for each parent, under the names of their results. */
export async function readMeasures(
  session: Session,
  origin: Origin,
  where: Filter | undefined,
  measures: Measure[],
): Promise<Row[]> {
  const { sql, select } = prepare(session, origin, { where });
  const readers = measures.map((measure) =>
    select.list.value(measure.result, renderMeasure(sql, measure, select.source.alias)),
  );
  const rowOf = (cells?: Cells): Row => {
    const row = newRow();
    measures.forEach(
      ({ fn, result }, index) => (row[result.name] = cells ? readers[index]!(cells) : fn === 'count' ? 0 : null),
    );
    return row;
  };
  const results = Array<Row>(origin.parents?.rows.length ?? 1).fill(rowOf());
  for (const cells of (await session.run(sql.finish(select.grouped()))).rows)
    results[select.parentOf(cells)] = rowOf(cells);
  return results;
}

export async function readTrees(
  session: Session,
  walk: TreeWalk,
  shape: Shape,
  starts: readonly Row[],
): Promise<Row[][]> {
  const sql = session.sql();
  const { text, read } = selectTree(sql, walk, shape, starts, session.runtime.limits.rows + 1);
  const { rows } = await session.run(sql.finish(text));
  session.countRead(rows.length);
  return groupByParent(rows, starts.length, (cells) => Number(cells[0]) - 1, read);
}
