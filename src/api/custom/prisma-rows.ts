import { isDeepStrictEqual } from 'node:util';
import type { GraphQLResolveInfo } from 'graphql';
import { memoize } from '../../model/lookup.js';
import type { Field, Model, Row } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import { columnInfo } from '../../sql/dialect.js';
import { type Shape, SUBTYPE } from '../../sql/select-list.js';
import { stringifyExactJson } from '../../values/exact-json.js';
import { InvalidValue, parseValue } from '../../values/parse.js';
import { hasAll, isRecord, newRow } from '../../values/row.js';
import type { Operation } from '../operation.js';
import { toPrismaValue } from './prisma-values.js';

/** Where a row keeps the object that a custom resolver gave for it, which may hold relations and more. */
const ORIGINAL = '$original';
const LONG_NUMBER = /\d[\d.]{15}/;

/** A row as Prisma Client would have given it. */
export const toPrismaRow = memoize((model: Model) =>
  memoize((row: Row): Row => {
    const converted = { ...(row[ORIGINAL] as Row | undefined) };
    for (const field of model.fields)
      if (row[field.name] !== undefined) converted[field.name] = toPrismaValue(field, row[field.name]);
    return converted;
  }),
);

/** Raw SQL gives a column under its own name, where Prisma Client gives it under its field's. */
function givenValue(given: Row, { name, column }: Field): unknown {
  return Object.hasOwn(given, name) ? given[name] : Object.hasOwn(given, column) ? given[column] : undefined;
}

function fromPrismaRow(model: Model, given: Row): Row {
  const row = newRow({ [ORIGINAL]: given });
  for (const field of model.fields) {
    const value = givenValue(given, field);
    try {
      if (value !== undefined) row[field.name] = value === null ? null : parseValue(field, value);
    } catch (error) {
      // Raw SQL may give a driver's own form, such as 1 for true. The column is then read again.
      if (!(error instanceof InvalidValue)) throw error;
    }
  }
  const subtype = model.subtypes.find((each) => each.subtype!.value === row[model.discriminator!.name]);
  if (subtype && !subtype.subtype!.join) row[SUBTYPE] = subtype;
  return row;
}

/** Prisma Client drops microseconds and rounds JSON's long numbers, and raw SQL may give JSON as its text. */
function mayBeInexact({ session }: Operation, field: Field, value: unknown): boolean {
  if (value === null) return false;
  if (field.type === 'Json') return typeof value === 'string' || LONG_NUMBER.test(stringifyExactJson(value));
  if (field.type !== 'DateTime' && field.type !== 'Time') return false;
  // A SQLite column has no scale, and takes all six decimals.
  return (columnInfo(session.dialect.catalog, field)?.scale ?? 6) > 3;
}

/** True where `given` is what Prisma makes of `stored`, and so not a value of the resolver's own. */
function isInexactCopy(field: Field, given: unknown, stored: unknown): boolean {
  const text = stringifyExactJson(stored);
  if (field.type !== 'Json') return text.replace(/(\.\d{3})\d+/g, '$1') === stringifyExactJson(given);
  const rounded: unknown = JSON.parse(text);
  if (typeof given !== 'string') return isDeepStrictEqual(JSON.parse(stringifyExactJson(given)), rounded);
  try {
    return isDeepStrictEqual(JSON.parse(given), rounded);
  } catch {
    return false;
  }
}

function selectedFields({ model, fields, subtypes }: Shape, row: Row): readonly Field[] {
  if (!subtypes) return fields;
  // A subtype that the caller cannot see is shown as its base.
  if (!subtypes.has(row[SUBTYPE] as Model)) delete row[SUBTYPE];
  return [...fields, model.discriminator!, ...(subtypes.get(row[SUBTYPE] as Model) ?? [])];
}

function hasSecondTable({ model, subtypes }: Shape, row: Row): boolean {
  return [...(subtypes?.keys() ?? [])].some(
    ({ subtype }) => subtype!.join && subtype!.value === row[model.discriminator!.name],
  );
}

/**
 * Makes what a custom resolver gave a row of the shape's model, and reads whatever the selection needs
 * and it lacks, in one batch for the field. Null where it names a row that is not there.
 */
export function adoptRow(
  shape: Shape,
  given: unknown,
  operation: Operation,
  info: GraphQLResolveInfo,
): Row | Promise<Row | null> {
  const { model } = shape;
  const refuse = (problem: string): never => {
    throw new Error(`The resolver of ${info.parentType.name}.${info.fieldName} ${problem}.`);
  };
  if (!isRecord(given)) return refuse(`gave ${Array.isArray(given) ? 'a list' : typeof given} for a ${model.name}`);
  const row = fromPrismaRow(model, given);
  const fields = selectedFields(shape, row);
  const lacking = fields.find(({ name }) => row[name] === undefined);
  const doubtful = fields.filter(
    (each) => row[each.name] !== undefined && mayBeInexact(operation, each, row[each.name]),
  );
  if (!lacking && doubtful.length === 0 && !hasSecondTable(shape, row)) return row;
  if (model.identity.length === 0 || !hasAll(row, model.identity))
    return lacking ? refuse(`gave a ${model.name} with neither its ${lacking.name} nor a key to read it by`) : row;
  const { session } = operation;
  const read = (keys: readonly Row[]) =>
    readEach(session, fromKeys(model, model.identity, keys), shape, undefined, session.sql().unrestricted);
  return operation
    .load(info, model, model.identity, row, () => read)
    .then((stored) => {
      if (!stored) return lacking ? null : row;
      for (const field of doubtful)
        if (stored[field.name] !== undefined && isInexactCopy(field, row[field.name], stored[field.name]))
          delete row[field.name];
      return newRow(stored, row);
    });
}
