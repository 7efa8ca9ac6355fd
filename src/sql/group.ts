import type { Filter } from '../model/filter.js';
import type { Measure } from '../model/measure.js';
import type { Field, Model } from '../model/types.js';
import { type Sql, whereClause } from './builder.js';
import { renderFilter } from './filter.js';
import { renderMeasure } from './order.js';
import { type Source, tableSource } from './related.js';

/** The columns of a grouped table: each shows a field that the rows were grouped by, or a measure of them. */
export type GroupColumns = Map<Field, Field | Measure>;

/** One row for each group, as a table that is filtered, ordered and paged like any other. */
export function groupedSource(sql: Sql, model: Model, where: Filter | undefined, columns: GroupColumns): Source {
  const rows = tableSource(sql, model);
  const keys: string[] = [];
  const selected = [...columns].map(([column, shown]) => {
    const value =
      'fn' in shown ? renderMeasure(sql, shown, rows.alias) : sql.comparable(shown, sql.column(rows.alias, shown));
    if (!('fn' in shown)) keys.push(value);
    return `${value} AS ${sql.dialect.quote(column.column)}`;
  });
  const filtered = whereClause([where && renderFilter(sql, where, rows.alias)]);
  const alias = sql.alias();
  return {
    ...rows,
    alias,
    from: `(SELECT ${selected.join(', ')} FROM ${rows.from}${filtered} GROUP BY ${keys.join(', ')}) AS ${alias}`,
  };
}
