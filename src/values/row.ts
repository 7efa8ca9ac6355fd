import type { Field, Row } from '../model/types.js';
import { stringifyExactJson } from './exact-json.js';

// A column may be called `constructor` or `toString`, so rows inherit nothing. A class keeps
// them in V8's fast mode, which Object.create(null) does not.
class BareRow {}
Object.setPrototypeOf(BareRow.prototype, null);
Reflect.deleteProperty(BareRow.prototype, 'constructor');

export function newRow(...sources: (Row | undefined)[]): Row {
  const row = new BareRow() as Row;
  for (const source of sources) if (source) Object.assign(row, source);
  return row;
}

/** The values of `from` in `source`, as a row of the fields `to`. */
export function mapFields(source: Row, from: readonly Field[], to: readonly Field[] = from): Row {
  const row = newRow();
  from.forEach((field, index) => (row[to[index]!.name] = source[field.name]));
  return row;
}

export function nullsFor(fields: readonly Field[]): Row {
  return newRow(Object.fromEntries(fields.map((field) => [field.name, null])));
}

export function hasAll(row: Row, fields: readonly Field[]): boolean {
  for (const field of fields) if (row[field.name] == null) return false;
  return true;
}

export function setsAny(row: Row, fields: readonly Field[]): boolean {
  for (const field of fields) if (row[field.name] !== undefined) return true;
  return false;
}

export type KeyToken = string | number | boolean;

/** A value that can key a Map and is equal for rows with the same values in `fields`. */
export function keyToken(row: Row, fields: readonly Field[]): KeyToken {
  const first = fields[0]!;
  if (fields.length === 1 && first.type !== 'Json' && !first.list) return row[first.name] as KeyToken;
  return stringifyExactJson(fields.map((field) => row[field.name]));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A property of users' input, which may be called `constructor` and yet be absent. */
export function ownValue(input: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(input, name) ? input[name] : undefined;
}

export function asList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value == null ? [] : [value];
}
