import type { Queryable, SqlValue, TableInfo } from '../types.js';

/** A map in which names that `fold` makes equal are one key. It lists its keys as they were first spelled. */
export class FoldingMap<Value> extends Map<string, Value> {
  readonly #spellings = new Map<string, string>();

  constructor(private readonly fold: (name: string) => string) {
    super();
  }

  override set(name: string, value: Value): this {
    this.#spellings.set(this.fold(name), this.spelling(name));
    return super.set(this.spelling(name), value);
  }

  override get(name: string): Value | undefined {
    return super.get(this.spelling(name));
  }

  override has(name: string): boolean {
    return super.has(this.spelling(name));
  }

  spelling(name: string): string {
    return this.#spellings.get(this.fold(name)) ?? name;
  }
}

export function emptyTable(columns: TableInfo['columns'] = new Map()): TableInfo {
  return { columns, indexes: new Map(), constraints: new Map(), hasOwnChecks: false };
}

export function append(lists: Map<string, string[]>, name: string, column: string | null): void {
  lists.set(name, [...(lists.get(name) ?? []), ...(column === null ? [] : [column])]);
}

export async function select<Row extends SqlValue[]>(database: Queryable, text: string): Promise<Row[]> {
  return (await database.query({ text, values: [], once: true })).rows as Row[];
}
