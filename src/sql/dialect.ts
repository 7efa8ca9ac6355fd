import type { Catalog, ColumnInfo, SqlValue } from '../database/types.js';
import type { TextMatch } from '../model/filter.js';
import type { MeasureFunction } from '../model/measure.js';
import type { Field, Provider, Table } from '../model/types.js';

/** Binds a value and gives the text that stands for it. */
export type Bind = (value: SqlValue) => string;

/** How one column's values travel between the API's form and the engine's. Nulls never reach a codec. */
export interface Codec {
  /** The expression to select for a column. */
  read(column: string): string;
  decode(value: Exclude<SqlValue, null>): unknown;
  /** Throws `InvalidValue` where the engine could not even compare the column with the value. */
  encode(value: unknown): SqlValue;
  /** Gives a bound value the column's type. */
  cast(bound: string): string;
  /** The form in which two values are compared and ordered. */
  comparable(expression: string): string;
  /** Set where the engine orders a column otherwise than `<` compares it. */
  sortable?(expression: string, bind: Bind): string;
}

/** Values sent as a table, in a fixed number of parameters. Its columns are `n`, from 1, and `c0`, `c1`… */
export interface RowSet {
  from: string;
  /** Each column in the form that is stored. */
  columns: string[];
  /** Each column in its codec's `comparable` form. */
  keys: string[];
}

export interface JsonSyntax {
  at(column: string, path: string[], bind: Bind): string;
  equals(json: string, text: string, bind: Bind): string;
  isNull(json: string): string;
  /** Both are NULL where the value is of another type. */
  asText(json: string): string;
  asNumber(json: string): string;
  number(text: string, bind: Bind): string;
}

export interface Abilities {
  lateralJoins: boolean;
  returning: boolean;
  /** `INSERT … SELECT` from a row set is the quick way to insert. Otherwise `VALUES` is. */
  insertsFromRowSet: boolean;
  rowLocks: boolean;
  nullsSortFirst: boolean;
  /** `(a, b) > (x, y)` can use an index. */
  indexedRowComparison: boolean;
  /** Foreign keys are checked once a statement is through, not row by row. */
  checksKeysPerStatement: boolean;
  /** A foreign key error says which key failed. */
  namesForeignKeys: boolean;
  maxParameters: number;
}

/** The parts of SQL in which the engines differ. A dialect only renders. */
export interface Dialect {
  provider: Provider;
  catalog: Catalog;
  can: Abilities;
  json: JsonSyntax;
  random: string;
  /** The `LIMIT` that sets none, which an `OFFSET` needs. */
  noLimit: string;
  quote(name: string): string;
  codec(field: Field): Codec;
  rowSet(fields: readonly Field[], columns: unknown[][], alias: string, bind: Bind): RowSet;
  isIn(field: Field, column: string, values: unknown[], bind: Bind): string;
  asText(field: Field, column: string): string;
  lower(text: string): string;
  matches(
    text: string,
    match: Extract<TextMatch, 'like' | 'regex'>,
    pattern: string,
    ignoreCase: boolean,
    bind: Bind,
  ): string;
  orderBy(expression: string, descending: boolean, nullsFirst: boolean | undefined): string;
  measure(fn: MeasureFunction, field: Field, column: string): string;
  update(parts: JoinedWrite & { assignments: [column: string, value: string][] }): string;
  remove(parts: JoinedWrite & { key: string[] }): string;
}

/** A write to the rows of `table` that `on` pairs with a row of `source`. */
export interface JoinedWrite {
  table: string;
  alias: string;
  source: string;
  on: string;
}

export function columnInfo(catalog: Catalog, field: Field): ColumnInfo | undefined {
  const { table, column } = field.inherited ?? field;
  return table.name ? catalog.table(table)?.columns.get(column) : undefined;
}

/** The URL's schema is spelled out, or a table that it lacks would be found further along the search path. */
export function tableName(dialect: Dialect, { schema = dialect.catalog.namedSchema, name }: Table): string {
  return schema ? `${dialect.quote(schema)}.${dialect.quote(name)}` : dialect.quote(name);
}
