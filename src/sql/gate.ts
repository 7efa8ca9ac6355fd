import type { Model } from '../model/types.js';
import { pairwiseEqual, type Sql, whereClause } from './builder.js';
import { tableName } from './dialect.js';
import { renderFilter } from './filter.js';

/** A subtype's rows: its base's rows of its kind, beside those of its own table where it has one. */
function subtypeRows(sql: Sql, model: Model): string {
  const { base, value, join } = model.subtype!;
  const [baseAlias, own] = [sql.alias(), sql.alias()];
  const baseTable = `${tableName(sql.dialect, base.table)} AS ${baseAlias}`;
  const ofKind = renderFilter(sql, { kind: 'compare', field: base.discriminator!, operator: '=', value }, baseAlias);
  if (!join) return `(SELECT ${baseAlias}.* FROM ${baseTable} WHERE ${ofKind})`;
  const columns = model.fields.map((field) =>
    field.inherited
      ? `${sql.column(baseAlias, field.inherited)} AS ${sql.dialect.quote(field.column)}`
      : sql.column(own, field),
  );
  const on = pairwiseEqual(sql.columns(own, join.fromFields), sql.columns(baseAlias, join.toFields));
  return `(SELECT ${columns.join(', ')} FROM ${tableName(sql.dialect, model.table)} AS ${own} JOIN ${baseTable} ON ${on} WHERE ${ofKind})`;
}

/** The caller's read rule as a condition on `alias`. A rule's own relation filters see every row. */
export function readCondition(sql: Sql, model: Model, alias: string): string | undefined {
  const rule = sql.readRule?.(model);
  return rule && renderFilter(sql.unrestricted, rule, alias);
}

/**
 * The one gate for rows: every table that a statement reads, in a subquery too, is named here.
 * What it gives holds only the rows that the caller may read, so a hidden row is an absent one.
 */
export function rowsOf(sql: Sql, model: Model, alias: string): string {
  const all = model.subtype ? subtypeRows(sql, model) : tableName(sql.dialect, model.table);
  if (!sql.readRule?.(model)) return `${all} AS ${alias}`;
  const inner = sql.alias();
  return `(SELECT ${inner}.* FROM ${all} AS ${inner}${whereClause([readCondition(sql, model, inner)])}) AS ${alias}`;
}
