import { Decimal } from '@prisma/client-runtime-utils';
import type { Field } from '../../model/types.js';
import { JSON_NULL } from '../../values/json-null.js';

// Custom resolvers speak in Prisma Client's values, and generated ones in the API's.

const HAS_MICROSECONDS = /\.\d{4}/;

/** A Date holds milliseconds. This one keeps the further digits, so that it can be handed back whole. */
class ExactDate extends Date {
  readonly #text: string;

  constructor(text: string) {
    super(text);
    this.#text = text;
  }

  override toISOString(): string {
    return this.getTime() === Date.parse(this.#text) ? this.#text : super.toISOString();
  }
}

const dateOf = (text: string): Date => (HAS_MICROSECONDS.test(text) ? new ExactDate(text) : new Date(text));

const PRISMA_FORMS: Partial<Record<Field['type'], (value: string) => unknown>> = {
  BigInt,
  Decimal: (value) => new Decimal(value),
  DateTime: dateOf,
  Date: dateOf,
  Time: (value) => dateOf(`1970-01-01T${value}Z`),
  Bytes: (value) => new Uint8Array(Buffer.from(value, 'base64')),
};

/** A value of the API as Prisma Client would give it. */
export function toPrismaValue(field: Field, value: unknown): unknown {
  const convert = (item: unknown): unknown =>
    item === null || item === JSON_NULL ? null : (PRISMA_FORMS[field.type]?.(item as string) ?? item);
  return field.list && Array.isArray(value) ? value.map(convert) : convert(value);
}
