import { Decimal } from '@prisma/client-runtime-utils';
import type { GraphQLResolveInfo } from 'graphql';
import type { Field, Model, Row } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import { JSON_NULL } from '../../values/json-null.js';
import { InvalidValue, parseValue } from '../../values/parse.js';
import { hasAll, newRow, ownValue } from '../../values/row.js';
import type { Operation } from '../operation.js';

// Custom resolvers speak in Prisma Client's values, and generated ones in the API's.

/** Where a row keeps the object that a custom resolver gave for it, by which Pothos knows what it has loaded. */
const ORIGINAL = '$original';

const PRISMA_FORMS: Partial<Record<Field['type'], (value: string) => unknown>> = {
  BigInt,
  Decimal: (value) => new Decimal(value),
  DateTime: (value) => new Date(value),
  Date: (value) => new Date(value),
  Time: (value) => new Date(`1970-01-01T${value}Z`),
  Bytes: (value) => new Uint8Array(Buffer.from(value, 'base64')),
};

function toPrismaValue(field: Field, value: unknown): unknown {
  const convert = (item: unknown): unknown =>
    item === null || item === JSON_NULL ? null : (PRISMA_FORMS[field.type]?.(item as string) ?? item);
  return field.list && Array.isArray(value) ? value.map(convert) : convert(value);
}

/** A row as Prisma Client would have given it. */
export function toPrismaRow(model: Model, row: Row): Row {
  const original = row[ORIGINAL] as Row | undefined;
  const lacking = model.fields.filter(
    ({ name }) => row[name] !== undefined && (!original || ownValue(original, name) === undefined),
  );
  if (original && lacking.length === 0) return original;
  return {
    ...original,
    ...Object.fromEntries(lacking.map((field) => [field.name, toPrismaValue(field, row[field.name])])),
  };
}

function fromPrismaRow(model: Model, given: Row): Row {
  const row = newRow({ [ORIGINAL]: given });
  for (const field of model.fields) {
    const value = ownValue(given, field.name) === undefined ? ownValue(given, field.column) : given[field.name];
    try {
      if (value !== undefined) row[field.name] = value === null ? null : parseValue(field, value);
    } catch (error) {
      // Raw SQL may give a driver's own form, such as 1 for true. The column is then read again.
      if (!(error instanceof InvalidValue)) throw error;
    }
  }
  return row;
}

/** Makes what a custom resolver returned a row of `model`, and reads whatever the selection needs and it lacks. */
export async function adoptRows(
  model: Model,
  result: unknown,
  operation: Operation,
  info: GraphQLResolveInfo,
): Promise<unknown> {
  const shape = operation.shape(info, model);
  const adopt = async (pending: unknown): Promise<unknown> => {
    const given = await pending;
    if (given === null || typeof given !== 'object' || given instanceof Error) return given;
    if (Array.isArray(given)) return Promise.all(operation.returning(given, info).map(adopt));
    const row = fromPrismaRow(model, given as Row);
    const isWhole = !shape.subtypes && shape.fields.every(({ name }) => row[name] !== undefined);
    if (isWhole || model.identity.length === 0 || !hasAll(row, model.identity)) return row;
    const { session } = operation;
    const stored = await operation.load(
      info,
      model,
      model.identity,
      row,
      () => (keys) =>
        readEach(session, fromKeys(model, model.identity, keys), shape, undefined, session.sql().unrestricted),
    );
    return newRow(stored ?? undefined, row);
  };
  return adopt(result);
}
