import type { Filter } from '../model/filter.js';
import { anchorFields } from '../model/lookup.js';
import { completeOrder } from '../model/order.js';
import type { Field, Key, Model, Row } from '../model/types.js';
import type { UniqueWhere } from '../model/where.js';
import { fromKeys, fromTable, groupByParent, type Origin } from '../read/rows.js';
import type { Session } from '../read/session.js';
import { renderFilter } from '../sql/filter.js';
import { readCondition } from '../sql/gate.js';
import { Select } from '../sql/select.js';
import { lockClause } from '../sql/write.js';

export interface Search {
  /** The fields to read; by default, all keys. */
  want?: readonly Field[];
  /** The fields under whose names the keys hold their values. */
  names?: readonly Field[];
  /** Look past the caller's read rule. */
  unrestricted?: boolean;
  /** A caller's filter, whose relations obey the read rules. */
  where?: Filter;
  /** A rule's filter, whose relations do not. */
  rule?: Filter;
  lock?: boolean;
}

function prepareSearch(session: Session, model: Model, origin: Origin, search: Search) {
  const sql = search.unrestricted ? session.sql().unrestricted : session.sql();
  // The read rule is a condition here and not a subquery, because MySQL's locks do not reach into one.
  const source = origin.source(sql.unrestricted);
  const rules = [
    readCondition(sql, model, source.alias),
    search.rule && renderFilter(sql.unrestricted, search.rule, source.alias),
  ];
  source.conditions.push(...rules.filter((rule) => rule !== undefined));
  const order = search.lock ? completeOrder(model, []) : undefined;
  const select = new Select(sql, source, { where: search.where, order }, origin.parents);
  const read = select.list.row({ model, fields: search.want ?? anchorFields(model) }, source.alias);
  const statement = sql.finish(select.render() + (search.lock ? lockClause(sql, source.alias) : ''));
  return { statement, read, parentOf: select.parentOf };
}

export async function findWhere(session: Session, model: Model, search: Search): Promise<Row[]> {
  const { statement, read } = prepareSearch(session, model, fromTable(model), search);
  return (await session.run(statement)).rows.map(read);
}

/** For each of `keys`, the rows whose `fields` equal it. */
export async function findAll(
  session: Session,
  model: Model,
  fields: readonly Field[],
  keys: readonly Row[],
  search: Search = {},
): Promise<Row[][]> {
  if (keys.length === 0) return [];
  const { statement, read, parentOf } = prepareSearch(
    session,
    model,
    fromKeys(model, fields, keys, search.names),
    search,
  );
  return groupByParent((await session.run(statement)).rows, keys.length, parentOf, read);
}

/** As `findAll`, where `fields` are unique. */
export async function findEach(
  session: Session,
  model: Model,
  fields: readonly Field[],
  keys: readonly Row[],
  search: Search = {},
): Promise<(Row | undefined)[]> {
  if (keys.length === 0) return [];
  const { statement, read, parentOf } = prepareSearch(
    session,
    model,
    fromKeys(model, fields, keys, search.names),
    search,
  );
  const found = keys.map((): Row | undefined => undefined);
  for (const cells of (await session.run(statement)).rows) found[parentOf(cells)] = read(cells);
  return found;
}

/** The row for each `where`, with one statement for each kind of key used. */
export async function findUnique(
  session: Session,
  model: Model,
  wheres: readonly UniqueWhere[],
  search: Search = {},
): Promise<(Row | undefined)[]> {
  const found = wheres.map((): Row | undefined => undefined);
  for (const key of new Set<Key>(wheres.map((where) => where.key))) {
    const positions = wheres.flatMap((where, position) => (where.key === key ? position : []));
    const rows = await findEach(
      session,
      model,
      key.fields,
      positions.map((position) => wheres[position]!.values),
      search,
    );
    positions.forEach((position, index) => (found[position] = rows[index]));
  }
  return found;
}
