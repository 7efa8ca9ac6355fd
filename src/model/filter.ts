import type { Field, Relation, Row } from './types.js';

export type Comparison = '=' | '<' | '<=' | '>' | '>=';
export type TextMatch = 'contains' | 'startsWith' | 'endsWith' | 'like' | 'regex';

/** A test of one column, or with `path` of a part of a Json column. */
export type FieldTest = { field: Field; path?: string[]; ignoreCase?: boolean } & (
  | { kind: 'null' }
  | { kind: 'compare'; operator: Comparison; value: unknown }
  | { kind: 'in'; values: unknown[] }
  | { kind: 'text'; match: TextMatch; value: string }
  | { kind: 'hasSome' | 'hasEvery'; values: unknown[] }
  | { kind: 'isEmpty' }
);

/** A condition on a model's rows, in SQL's three-valued logic. */
export type Filter =
  | FieldTest
  | { kind: 'and' | 'or'; parts: Filter[] }
  | { kind: 'not'; part: Filter }
  | { kind: 'related'; relation: Relation; filter?: Filter };

export const NOTHING: Filter = { kind: 'or', parts: [] };

export function allOf(parts: (Filter | undefined)[]): Filter | undefined {
  const present = parts.filter((part) => part !== undefined);
  return present.length > 1 ? { kind: 'and', parts: present } : present[0];
}

export function not(part: Filter): Filter {
  return { kind: 'not', part };
}

export function equalsRow(fields: readonly Field[], row: Row): Filter {
  return {
    kind: 'and',
    parts: fields.map((field) => ({ kind: 'compare', field, operator: '=', value: row[field.name] })),
  };
}
