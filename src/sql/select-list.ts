import type { SqlValue } from '../database/types.js';
import type { Field, Model, Relation, Row } from '../model/types.js';
import { newRow } from '../values/row.js';
import type { Sql } from './builder.js';
import type { Joins } from './related.js';

/** What to read of each row. */
export interface Shape {
  model: Model;
  fields: readonly Field[];
  /** For a base model, the further fields to read for each subtype that the caller can see. */
  subtypes?: Map<Model, readonly Field[]>;
}

/** Where a row of a base model keeps the subtype that it turned out to be. */
export const SUBTYPE = '$subtype';

export type Cells = SqlValue[];
export type Reader<Value> = (cells: Cells) => Value;

/** A statement's output columns, and the means to read them back. */
export class SelectList {
  readonly expressions: string[] = [];

  constructor(
    private readonly sql: Sql,
    readonly joins: Joins,
  ) {}

  /** Adds an expression, once however often it is asked for, and gives its position. */
  add(expression: string): number {
    const position = this.expressions.indexOf(expression);
    return position >= 0 ? position : this.expressions.push(expression) - 1;
  }

  /** Each column is named `c0`, `c1`…: MariaDB would name it by its expression, and its driver misreads a long name. */
  render(): string {
    return this.expressions.map((expression, index) => `${expression} AS c${index}`).join(', ') || '1';
  }

  value(field: Field, expression: string): Reader<unknown> {
    const { read, decode } = this.sql.dialect.codec(field);
    const position = this.add(read(expression));
    return (cells) => (cells[position] === null ? null : decode(cells[position]!));
  }

  /** Joins a to-one. `present` is the position of a column that is null where it has no row. */
  join(relation: Relation, parentAlias: string): { alias: string; present: number } {
    const alias = this.joins.follow(relation, parentAlias);
    return { alias, present: this.add(this.sql.column(alias, relation.toFields[0]!)) };
  }

  row({ model, fields, subtypes }: Shape, alias: string): Reader<Row> {
    const fill = this.filler(fields, alias);
    if (!subtypes) return (cells) => fill(newRow(), cells);
    const kind = this.value(model.discriminator!, this.sql.column(alias, model.discriminator!));
    const readers = new Map(
      [...subtypes].map(([subtype, own]) => [subtype.subtype!.value, this.subtype(subtype, own, alias)]),
    );
    return (cells) => {
      const row = fill(newRow(), cells);
      readers.get(kind(cells))?.(row, cells);
      return row;
    };
  }

  private subtype(subtype: Model, fields: readonly Field[], baseAlias: string): (row: Row, cells: Cells) => void {
    const { join } = subtype.subtype!;
    const joined =
      join &&
      this.join({ ...join, name: '', to: subtype, fromFields: join.toFields, toFields: join.fromFields }, baseAlias);
    const fill = this.filler(fields, joined?.alias ?? baseAlias);
    return (row, cells) => {
      if (!joined || cells[joined.present] !== null) fill(row, cells)[SUBTYPE] = subtype;
    };
  }

  private filler(fields: readonly Field[], alias: string): (row: Row, cells: Cells) => Row {
    const readers = fields.map((field) => this.value(field, this.sql.column(alias, field)));
    return (row, cells) => {
      for (let index = 0; index < readers.length; index++) row[fields[index]!.name] = readers[index]!(cells);
      return row;
    };
  }
}
