import type { Filter } from '../model/filter.js';
import { familyKey, rootModel } from '../model/lookup.js';
import type { Field, Row } from '../model/types.js';
import { pairwiseEqual, type Sql, whereClause } from './builder.js';
import { renderFilter } from './filter.js';
import { rowsOf } from './gate.js';
import { tableSource } from './related.js';
import type { Reader, Shape } from './select-list.js';
import { Select } from './select.js';

/** Gives a line for each key whose row is there. It reads as null where `where` or the caller's rule hides the row. */
export function selectChanged(
  sql: Sql,
  shape: Shape,
  keys: readonly Row[],
  where: Filter | undefined,
): { text: string; keyOf: Reader<number>; read: Reader<Row | null> } {
  const { model } = shape;
  const [root, key] = [rootModel(model), familyKey(model)];
  const present = tableSource(sql.unrestricted, root, root.identity);
  const select = new Select(sql, present, {}, { fields: key, rows: keys });
  let { alias } = present;
  if (where || model.subtype || sql.readRule?.(model)) {
    alias = sql.alias();
    const on = [
      pairwiseEqual(sql.columns(alias, key), present.ends),
      ...(where ? [renderFilter(sql, where, alias)] : []),
    ];
    select.list.joins.text += ` LEFT JOIN ${rowsOf(sql, model, alias)} ON ${on.join(' AND ')}`;
  }
  const shown = select.list.add(sql.column(alias, key[0]!));
  const read = select.list.row(shape, alias);
  return {
    text: select.render(),
    keyOf: select.parentOf,
    read: (cells) => (cells[shown] === null ? null : read(cells)),
  };
}

/** The columns of its own row that a filter looks at. */
export function testedFields(filter: Filter | undefined): Field[] {
  if (!filter) return [];
  if ('parts' in filter) return filter.parts.flatMap(testedFields);
  if (filter.kind === 'not') return testedFields(filter.part);
  return filter.kind === 'related' ? filter.relation.fromFields : [filter.field];
}

/**
 * Gives the positions, from 1, of those of `rows` that pass `where` and `rule` as if they were in their table.
 * `fields` are those that the two test.
 */
export function selectPassing(
  sql: Sql,
  fields: readonly Field[],
  rows: readonly Row[],
  where: Filter | undefined,
  rule: Filter | undefined,
): string {
  const columns = [...new Map(fields.map((field) => [field.column, field])).values()];
  const set = sql.rowSet(columns, rows);
  const alias = sql.alias();
  const named = columns.map(({ column }, index) => `${set.columns[index]} AS ${sql.dialect.quote(column)}`);
  const table = `(SELECT ${set.position} AS modelgate_position, ${named.join(', ')} FROM ${set.from}) AS ${alias}`;
  const conditions = [where && renderFilter(sql, where, alias), rule && renderFilter(sql.unrestricted, rule, alias)];
  return `SELECT ${alias}.modelgate_position FROM ${table}${whereClause(conditions)}`;
}
