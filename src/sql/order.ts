import type { Measure } from '../model/measure.js';
import type { OrderTerm } from '../model/order.js';
import type { Field } from '../model/types.js';
import { type Sql, whereClause } from './builder.js';
import { FALSE } from './field-test.js';
import { correlate, type Joins, relatedSource, type Source } from './related.js';

export interface SortKey {
  field: Field;
  /** The value itself, as a cursor carries it. */
  value: string;
  /** The value in the form that sorts. */
  sorted: string;
  descending: boolean;
  nullable: boolean;
  nullsFirst: boolean;
}

export function renderMeasure(sql: Sql, measure: Measure, alias: string): string {
  return measure.fn === 'count'
    ? 'COUNT(*)'
    : sql.dialect.measure(measure.fn, measure.of, sql.column(alias, measure.of));
}

function sortable(sql: Sql, field: Field, expression: string): string {
  const codec = sql.dialect.codec(field);
  return codec.sortable?.(expression, sql.bind) ?? codec.comparable(expression);
}

function termValue(sql: Sql, { field, over }: OrderTerm, alias: string): string {
  if (!over) return sql.column(alias, field);
  const source = relatedSource(sql, over.relation);
  const measured = renderMeasure(sql, over.measure, source.alias);
  return `(SELECT ${measured} FROM ${source.from}${whereClause(correlate(sql, over.relation, source, alias))})`;
}

export function sortKeys(
  sql: Sql,
  terms: OrderTerm[],
  source: Pick<Source, 'alias' | 'linkAlias'>,
  joins: Joins,
): SortKey[] {
  return terms.map((term) => {
    const { field, descending } = term;
    const start = term.onLink ? source.linkAlias! : source.alias;
    const value = termValue(
      sql,
      term,
      term.path.reduce((alias, relation) => joins.follow(relation, alias), start),
    );
    const nullsFirst = term.nullsFirst ?? sql.dialect.can.nullsSortFirst !== descending;
    const nullable = field.nullable || term.path.length > 0;
    return { field, value, sorted: sortable(sql, field, value), descending, nullable, nullsFirst };
  });
}

export function reversed(keys: SortKey[]): SortKey[] {
  return keys.map((key) => ({ ...key, descending: !key.descending, nullsFirst: !key.nullsFirst }));
}

export function orderClause({ dialect }: Sql, keys: SortKey[]): string {
  const terms = keys.map(({ sorted, descending, nullable, nullsFirst }) => {
    // Spelling out the engine's own placing of nulls could only cost an index.
    const usual = !nullable || nullsFirst === (dialect.can.nullsSortFirst !== descending);
    return dialect.orderBy(sorted, descending, usual ? undefined : nullsFirst);
  });
  return terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : '';
}

/** The rows that sort after the one whose values were `cursor`, whether or not that row still exists. */
export function afterCursor(sql: Sql, keys: SortKey[], cursor: unknown[]): string {
  const bounds = keys.map(({ field }, index) =>
    cursor[index] === null ? undefined : sortable(sql, field, sql.value(field, cursor[index])),
  );
  const first = keys[0]!;
  const passesNulls = (key: SortKey): boolean => key.nullable && !key.nullsFirst;
  const uniform = keys.every((key, index) => key.descending === first.descending && bounds[index] && !passesNulls(key));
  if (uniform && sql.dialect.can.indexedRowComparison) {
    return `(${keys.map(({ sorted }) => sorted).join(', ')}) ${first.descending ? '<' : '>'} (${bounds.join(', ')})`;
  }
  const beyond = keys.reduceRight((rest, key, index) => {
    const { sorted } = key;
    const bound = bounds[index];
    if (!bound) return key.nullsFirst ? `(${sorted} IS NOT NULL OR ${rest})` : `(${sorted} IS NULL AND ${rest})`;
    const past = `${sorted} ${key.descending ? '<' : '>'} ${bound}${passesNulls(key) ? ` OR ${sorted} IS NULL` : ''}`;
    return rest === FALSE ? `(${past})` : `(${past} OR ${sorted} = ${bound} AND ${rest})`;
  }, FALSE);
  // The plain bound on the first key lets an index skip the earlier pages.
  const skips = keys.length > 1 && bounds[0] && !passesNulls(first);
  return skips ? `${first.sorted} ${first.descending ? '<=' : '>='} ${bounds[0]} AND ${beyond}` : beyond;
}
