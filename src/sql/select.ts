import type { Filter } from '../model/filter.js';
import type { OrderTerm } from '../model/order.js';
import type { Field, Row } from '../model/types.js';
import { pairwiseEqual, type Sql, whereClause } from './builder.js';
import { renderFilter } from './filter.js';
import { afterCursor, orderClause, reversed, type SortKey, sortKeys } from './order.js';
import { Joins, type Source } from './related.js';
import { type Reader, SelectList } from './select-list.js';

const CAP_STEP = 1000;

/** The rows whose values of `fields` a source's `ends` are matched with. */
export interface Parents {
  fields: readonly Field[];
  rows: readonly Row[];
}

/** Which rows to select. `take` and `skip` count per parent. */
export interface RowChoice {
  where?: Filter;
  order?: OrderTerm[] | 'random';
  take?: number;
  skip?: number;
  after?: unknown[];
  before?: unknown[];
  /** Count from the end of the order, and give the last row first. */
  backwards?: boolean;
}

/** One SELECT. With several parents, each row says which of them it is for. */
export class Select {
  readonly list: SelectList;
  readonly keys: SortKey[];
  /** The position in `parents` of a row's parent. */
  readonly parentOf: Reader<number>;
  private readonly conditions: string[];
  private readonly parentSet?: { from: string; position: string };

  constructor(
    private readonly sql: Sql,
    readonly source: Source,
    private readonly choice: RowChoice,
    parents?: Parents,
  ) {
    const joins = new Joins(sql);
    this.list = new SelectList(sql, joins);
    this.keys = Array.isArray(choice.order) ? sortKeys(sql, choice.order, source, joins) : [];
    this.conditions = [...source.conditions];
    this.parentOf = () => 0;
    if (parents) {
      const { endFields } = source;
      const ends = source.ends.map((end, index) => sql.comparable(endFields[index]!, end));
      const [only] = parents.rows;
      if (parents.rows.length === 1) {
        const values = endFields.map((field, index) =>
          sql.comparable(field, sql.value(field, only![parents.fields[index]!.name])),
        );
        this.conditions.unshift(pairwiseEqual(ends, values));
      } else {
        // The database pairs rows with parents, since only it knows the collation.
        const set = sql.rowSet(endFields, parents.rows, parents.fields);
        this.conditions.unshift(pairwiseEqual(ends, set.keys));
        this.parentSet = set;
        this.list.add(set.position);
        this.parentOf = (cells) => Number(cells[0]) - 1;
      }
    }
    if (choice.where) this.conditions.push(renderFilter(sql, choice.where, source.alias));
    if (choice.after) this.conditions.push(afterCursor(sql, this.keys, choice.after));
    if (choice.before) this.conditions.push(afterCursor(sql, reversed(this.keys), choice.before));
  }

  /** How many rows the parent has, before `take` and `skip`. */
  total(): Reader<number> {
    const perParent = this.parentSet && !this.isLateral() ? `PARTITION BY ${this.parentSet.position}` : '';
    const position = this.list.add(`COUNT(*) OVER (${perParent})`);
    return (cells) => Number(cells[position]);
  }

  /** The statement, where the list holds measures: one row for each parent that has any. */
  grouped(): string {
    return `${this.body(true)}${this.parentSet ? ` GROUP BY ${this.parentSet.position}` : ''}`;
  }

  /** The statement. `most` caps the rows of all parents together. */
  render(most?: number): string {
    const { sql, parentSet } = this;
    const { take, skip, backwards } = this.choice;
    const order =
      this.choice.order === 'random'
        ? ` ORDER BY ${sql.dialect.random}`
        : orderClause(sql, backwards ? reversed(this.keys) : this.keys);
    const cap = rowCap(most);
    if (!parentSet) {
      const capped = most !== undefined && (take === undefined || take > most);
      return this.body(true) + order + (capped ? cap + this.offset(skip) : this.limit(take, skip));
    }
    if (take === undefined && !skip) return this.body(true) + order + cap;
    if (this.isLateral()) {
      const page = this.body(false) + order + this.limit(take, skip);
      return `SELECT page.* FROM ${parentSet.from}, LATERAL (${page}) AS page${cap}`;
    }
    const names = this.list.expressions.map((_, index) => `c${index}`);
    const numbered = this.body(true, `, ROW_NUMBER() OVER (PARTITION BY ${parentSet.position}${order}) AS place`);
    const range = [
      skip ? `place > ${sql.count(skip)}` : undefined,
      take === undefined ? undefined : `place <= ${sql.count(take + (skip ?? 0))}`,
    ];
    return `SELECT ${names.join(', ')} FROM (${numbered}) AS page${whereClause(range)} ORDER BY place${cap}`;
  }

  /** A lateral join reads the table once for each parent, which pays only where an index finds its rows. */
  private isLateral(): boolean {
    const { can, catalog } = this.sql.dialect;
    if (!can.lateralJoins || (this.choice.take === undefined && !this.choice.skip)) return false;
    const columns = this.source.endFields.map(({ column }) => column);
    for (const [leading] of catalog.table(this.source.endModel.table)?.indexes.values() ?? []) {
      if (columns.includes(leading!)) return true;
    }
    return false;
  }

  private body(withParents: boolean, further = ''): string {
    const parents = withParents && this.parentSet ? `${this.parentSet.from}, ` : '';
    return `SELECT ${this.list.render()}${further} FROM ${parents}${this.source.from}${this.list.joins.text}${whereClause(this.conditions)}`;
  }

  private limit(take: number | undefined, skip: number | undefined): string {
    if (take === undefined && !skip) return '';
    return ` LIMIT ${take === undefined ? this.sql.dialect.noLimit : this.sql.count(take)}${this.offset(skip)}`;
  }

  private offset(skip: number | undefined): string {
    return skip ? ` OFFSET ${this.sql.count(skip)}` : '';
  }
}

/**
 * The row limit of the config, spelled out. PostgreSQL takes a bound LIMIT to keep a tenth of the
 * rows, and then favours plans that start quickly and finish slowly. It is rounded up, so that
 * statements which differ only in their spare rows share a text.
 */
export function rowCap(most: number | undefined): string {
  return most === undefined ? '' : ` LIMIT ${Math.ceil(most / CAP_STEP) * CAP_STEP}`;
}
