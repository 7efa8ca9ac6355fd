import { GatewayError } from '../errors.js';
import { parseFieldFilter } from '../model/field-filter.js';
import { aliasField } from '../model/fields.js';
import { allOf, type Filter } from '../model/filter.js';
import { findMember, wordIn } from '../model/lookup.js';
import { COUNT, type Measure, MEASURE_FUNCTIONS } from '../model/measure.js';
import { directionOf, measureNamed, type OrderTerm, parseMeasureOrder, soleEntry } from '../model/order.js';
import type { Field, Model, Row } from '../model/types.js';
import { parseLogic } from '../model/where.js';
import { type GroupColumns, groupedSource } from '../sql/group.js';
import { asList } from '../values/row.js';
import { readLists } from './rows.js';
import type { Session } from './session.js';

export interface GroupRequest {
  by: Field[];
  measures: Measure[];
  where?: Filter;
  having: unknown;
  orderBy: unknown;
  take?: number;
  skip?: number;
}

/** Collects the columns of the grouped table as `having` and `orderBy` name them. */
class GroupTable {
  readonly columns: GroupColumns = new Map();

  constructor(
    private readonly model: Model,
    private readonly by: Field[],
  ) {
    for (const field of by) this.column(field);
  }

  column(shown: Field | Measure): Field {
    for (const [column, known] of this.columns) if (known === shown) return column;
    const field = 'fn' in shown ? shown.result : aliasField(shown, shown.name);
    const column = { ...field, column: `g${this.columns.size}` };
    this.columns.set(column, shown);
    return column;
  }

  having(input: unknown): Filter | undefined {
    const test = (shown: Field | Measure, tests: unknown, place: string) =>
      parseFieldFilter(this.column(shown), tests, `${this.model.apiName}'s ${place}`, {});
    return allOf(
      Object.entries(input ?? {}).flatMap(([word, value]) => {
        if (word === 'AND' || word === 'OR' || word === 'NOT')
          return parseLogic(word, value, (part) => this.having(part));
        if (word === 'count') return value === null ? undefined : test(COUNT, value, word);
        return Object.entries(value ?? {}).map(([name, tests]) =>
          test(measureNamed(this.model, word, name), tests, `${word} of ${name}`),
        );
      }),
    );
  }

  /** Reads `{count: desc}`, `{sum: {price: desc}}` or `{genre: asc}`. The key ends every order. */
  order(input: unknown): OrderTerm[] {
    const terms = asList(input).flatMap((entry): OrderTerm[] => {
      const [word, value] = soleEntry(entry) ?? [];
      if (word === undefined) return [];
      const fn = ['count', ...MEASURE_FUNCTIONS].find((known) => wordIn(this.model, known) === word);
      const [shown, direction] =
        (fn ? parseMeasureOrder(this.model, { [fn]: value }) : ([this.key(word), value] as const)) ?? [];
      return shown ? [{ path: [], field: this.column(shown), ...directionOf(direction) }] : [];
    });
    return [...terms, ...this.by.map((field) => ({ path: [], field: this.column(field), descending: false }))];
  }

  private key(name: string): Field {
    const field = this.by.find((candidate) => candidate === findMember(this.model, name));
    if (field) return field;
    throw new GatewayError(
      'BAD_INPUT',
      `Groups of ${this.model.apiName} can be ordered by ${name} only if "by" lists it.`,
      [name],
    );
  }
}

/** One row for each group, holding its key's fields and its measures. */
export async function readGroups(session: Session, model: Model, request: GroupRequest): Promise<Row[]> {
  const { by, measures, where, take, skip } = request;
  if (by.length === 0) throw new GatewayError('BAD_INPUT', `"by" needs at least one field of ${model.apiName}.`);
  const table = new GroupTable(model, by);
  const fields = [...by, ...measures].map((shown) => table.column(shown));
  const choice = { where: table.having(request.having), order: table.order(request.orderBy), take, skip };
  const [groups] = await readLists(
    session,
    { source: (sql) => groupedSource(sql, model, where, table.columns) },
    { model, fields },
    choice,
  );
  return groups!;
}
