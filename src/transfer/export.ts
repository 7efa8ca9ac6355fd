import type { Engine } from '../engine/types.js';
import { SetupError } from '../errors.js';
import type { Field, Model, Row } from '../model/types.js';
import { ExactNumber, parseExactJson, stringifyExactJson } from '../values/exact-json.js';
import { JSON_NULL } from '../values/json-null.js';
import { isRecord, newRow } from '../values/row.js';
import { type Cell, csvText, safeCell } from './csv-text.js';
import { JSON_NULLS_KEY, visibleFields } from './names.js';

export interface ExportOptions {
  format: 'csv' | 'jsonl';
  where?: unknown;
}

export function parseWhere(text: string): unknown {
  const expected = `--where must be a JSON object, such as '{"id": {"gt": 5}}'`;
  let where: unknown;
  try {
    where = parseExactJson(text);
  } catch (error) {
    throw new SetupError(`${expected}: ${(error as Error).message}`);
  }
  if (!isRecord(where)) throw new SetupError(`${expected}.`);
  return where;
}

/** A table as text, a page at a time. Nothing is given until the database has accepted the filter. */
export async function* exportText(engine: Engine, model: Model, options: ExportOptions): AsyncGenerator<string> {
  const fields = visibleFields(model);
  const csv = options.format === 'csv';
  let header = csv ? csvText([fields.map((field) => field.apiName)]) : '';
  for await (const page of engine.scan(model, fields, options.where)) {
    yield (
      header +
      (csv
        ? csvText(page.map((row) => fields.map((field) => toCell(field, row[field.name]))))
        : page.map((row) => toJsonLine(fields, row)).join(''))
    );
    header = '';
  }
  if (header) yield header;
}

function toCell(field: Field, value: unknown): Cell {
  if (value === null || value === undefined) return null;
  const json = toJson(field, value);
  const text = field.list || field.type === 'Json' ? stringifyExactJson(json) : String(json);
  return safeCell(text, field.type === 'String');
}

function toJsonLine(fields: Field[], row: Row): string {
  const line = newRow();
  const jsonNulls: string[] = [];
  for (const field of fields) {
    const value = row[field.name] ?? null;
    line[field.apiName] = toJson(field, value);
    if (value === JSON_NULL && field.nullable) jsonNulls.push(field.apiName);
  }
  if (jsonNulls.length > 0) line[JSON_NULLS_KEY] = jsonNulls;
  return `${stringifyExactJson(line)}\n`;
}

function toJson(field: Field, value: unknown): unknown {
  return field.list && Array.isArray(value) ? value.map((item) => itemToJson(field, item)) : itemToJson(field, value);
}

function itemToJson(field: Field, value: unknown): unknown {
  if (value === JSON_NULL) return null;
  if (field.enum) return field.enum.values.find(({ name }) => name === value)?.apiName ?? value;
  if (field.type !== 'Float' || typeof value !== 'number') return value;
  // JSON.stringify would write these as 0 and null.
  if (Object.is(value, -0)) return new ExactNumber('-0');
  return Number.isFinite(value) ? value : String(value);
}
