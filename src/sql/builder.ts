import type { SqlValue, Statement } from '../database/types.js';
import { GatewayError } from '../errors.js';
import type { Filter } from '../model/filter.js';
import type { Field, Model, Row } from '../model/types.js';
import { InvalidValue } from '../values/parse.js';
import type { Bind, Dialect, RowSet } from './dialect.js';

/** The rows of a model that the caller may read. Undefined stands for all of them. */
export type ReadRule = (model: Model) => Filter | undefined;

// No identifier can hold a NUL, so it safely brackets the number of a bound value until the text is whole.
const MARK = '\0';
const MOST_ROWS_FOR_A_KEPT_PLAN = 500;

/** The state of one statement while its text is put together, in any order. */
export class Sql {
  constructor(
    readonly dialect: Dialect,
    readonly readRule?: ReadRule,
    private readonly state: { values: SqlValue[]; aliases: number; once?: boolean } = { values: [], aliases: 0 },
  ) {}

  /** The same statement, for a part that the caller's read rules do not narrow. */
  get unrestricted(): Sql {
    return this.readRule ? new Sql(this.dialect, undefined, this.state) : this;
  }

  readonly bind: Bind = (value) => MARK + (this.state.values.push(value) - 1) + MARK;

  alias(): string {
    return `t${this.state.aliases++}`;
  }

  column(alias: string, field: Field): string {
    return `${alias}.${this.dialect.quote(field.column)}`;
  }

  columns(alias: string, fields: readonly Field[]): string[] {
    return fields.map((field) => this.column(alias, field));
  }

  comparable(field: Field, expression: string): string {
    return this.dialect.codec(field).comparable(expression);
  }

  /** Binds a value in the form and type that `field` stores. */
  value(field: Field, value: unknown): string {
    const { cast, encode } = this.dialect.codec(field);
    return cast(this.bind(value === null ? null : blaming([field], () => encode(value))));
  }

  count(value: number): string {
    return this.bind(this.dialect.provider === 'postgresql' ? String(value) : value);
  }

  /** The values that `rows` hold under the names of `sources`, as a table typed like `fields`. */
  rowSet(fields: readonly Field[], rows: readonly Row[], sources = fields): RowSet & { position: string } {
    const alias = this.alias();
    this.expectRows(rows.length);
    const columns = sources.map(({ name }) => rows.map((row) => row[name]));
    return { ...blaming(fields, () => this.dialect.rowSet(fields, columns, alias, this.bind)), position: `${alias}.n` };
  }

  /** A plan kept from small sets can take quadratic time on a large one, so that is planned afresh. */
  expectRows(count: number): void {
    if (count > MOST_ROWS_FOR_A_KEPT_PLAN) this.state.once = true;
  }

  finish(marked: string): Statement {
    const pieces = marked.split(MARK);
    const numbered = this.dialect.provider === 'postgresql';
    const values: SqlValue[] = [];
    const numbers: number[] = [];
    let text = pieces[0]!;
    for (let at = 1; at < pieces.length; at += 2) {
      const index = Number(pieces[at]);
      if (!numbered || numbers[index] === undefined) numbers[index] = values.push(this.state.values[index]!);
      text += (numbered ? `$${numbers[index]}` : '?') + pieces[at + 1];
    }
    const { maxParameters } = this.dialect.can;
    if (values.length > maxParameters) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `A filter may hold ${maxParameters} conditions. Use "in" for a long list of values.`,
      );
    }
    return { text, values, once: this.state.once };
  }
}

/** Turns a value that the engine cannot take into an error that names its field. */
export function blaming<Result>(fields: readonly Field[], render: () => Result): Result {
  try {
    return render();
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const names = fields.map(({ apiName }) => apiName);
    throw new GatewayError('BAD_INPUT', `${names.join(' or ')} ${error.message}.`, names);
  }
}

export function pairwiseEqual(left: string[], right: string[]): string {
  return left.map((expression, index) => `${expression} = ${right[index]}`).join(' AND ');
}

export function whereClause(conditions: (string | undefined)[]): string {
  const present = conditions.filter(Boolean);
  return present.length > 0 ? ` WHERE ${present.join(' AND ')}` : '';
}
