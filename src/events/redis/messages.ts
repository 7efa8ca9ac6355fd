import { z } from 'zod';
import { familyKey } from '../../model/lookup.js';
import type { Field, Model, Row } from '../../model/types.js';
import { parseExactJson, stringifyExactJson } from '../../values/exact-json.js';
import { JSON_NULL } from '../../values/json-null.js';
import { newRow } from '../../values/row.js';
import type { ChangeBatch, ChangeKind } from '../../write/types.js';

// Instances of two releases meet during a deployment. What one cannot read, it reports as a gap.
const VERSION = 1;
const MOST_CHARACTERS = 256 * 1024;

const head = { v: z.literal(VERSION), from: z.string() };
const messageSchema = z.union([
  z.object({ ...head, type: z.enum(['alive', 'leaving', 'gap']) }),
  z.object({
    ...head,
    type: z.enum(['CREATED', 'UPDATED', 'DELETED']),
    fields: z.array(z.string()),
    rows: z.array(z.custom<unknown[]>(Array.isArray)),
  }),
]);
type Message = z.infer<typeof messageSchema>;

/** How each message of an instance begins, so that it can pass over its own unread. */
export const openingOf = (from: string): string => `{"v":${VERSION},"from":${JSON.stringify(from)},`;

export const signal = (from: string, type: 'alive' | 'leaving' | 'gap'): string =>
  `${openingOf(from)}"type":"${type}"}`;

function eachValue(field: Field, value: unknown, convert: (item: unknown) => unknown): unknown {
  if (value == null) return null;
  if (field.type !== 'Json' && field.type !== 'Float') return value;
  return field.list ? (value as unknown[]).map((item) => (item === null ? null : convert(item))) : convert(value);
}

/** Json travels as its text, to keep its digits and its own null. So does a Float, which may be infinite. */
const pack = (field: Field, value: unknown): unknown =>
  eachValue(field, value, field.type === 'Json' ? stringifyExactJson : String);

const unpack = (field: Field, value: unknown): unknown =>
  eachValue(field, value, field.type === 'Json' ? (text) => parseExactJson(text as string) ?? JSON_NULL : Number);

/** Only a deleted row travels whole. Of any other, only the key leaves the process. */
export function* encodeChanges(from: string, model: Model, kind: ChangeKind, rows: Iterable<Row>): Generator<string> {
  const fields = kind === 'DELETED' ? model.fields : familyKey(model);
  const opening = `${openingOf(from)}"type":"${kind}","fields":${JSON.stringify(fields.map(({ name }) => name))},"rows":[`;
  let body = '';
  for (const row of rows) {
    body += (body && ',') + JSON.stringify(fields.map((field) => pack(field, row[field.name])));
    if (body.length < MOST_CHARACTERS) continue;
    yield `${opening}${body}]}`;
    body = '';
  }
  if (body) yield `${opening}${body}]}`;
}

/** Throws on what it cannot read. */
export function decode(text: string): Message {
  return messageSchema.parse(JSON.parse(text));
}

/** Throws where the sender's schema has another key. */
export function changesIn(model: Model, { type, fields, rows }: Extract<Message, { rows: unknown }>): ChangeBatch {
  if (!familyKey(model).every(({ name }) => fields.includes(name))) throw new Error('The key differs.');
  const known = fields.map((name) => model.fields.find((field) => field.name === name));
  const rowOf = (values: unknown[]): Row => {
    const row = newRow();
    known.forEach((field, index) => field && (row[field.name] = unpack(field, values[index])));
    return row;
  };
  return { model, kind: type, rows: rows.map(rowOf) };
}
