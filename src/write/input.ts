import { GatewayError } from '../errors.js';
import { findMember, keyTwins, memoize, noSuchMember } from '../model/lookup.js';
import type { Field, Model, Relation, Row } from '../model/types.js';
import type { Session } from '../read/session.js';
import { capacityCheck } from '../sql/capacity.js';
import type { Dialect } from '../sql/dialect.js';
import { addDecimals } from '../values/decimal.js';
import { InvalidValue, parseValue, showValue } from '../values/parse.js';
import { isRecord, newRow } from '../values/row.js';
import { wording } from './failures.js';

export type RelationInput = Record<string, unknown>;

/** A row's input, parted into column values and what it says of relations. */
export interface Input {
  values: Row;
  relations: [Relation, RelationInput][];
}

type ValueReader = (input: unknown) => unknown;

const readersOf = memoize((dialect: Dialect) =>
  memoize((field: Field): ValueReader => {
    const check = capacityCheck(dialect, field);
    return (input) => {
      if (input === null) return null;
      const value = parseValue(field, input);
      check(value);
      return value;
    };
  }),
);

function blame(session: Session, model: Model, field: Field, error: unknown): unknown {
  return error instanceof InvalidValue ? wording(session, model).about('INVALID_VALUE', [field], error.message) : error;
}

/** A value that the field's column can hold exactly. Throws `INVALID_VALUE`. */
export function readValue(session: Session, model: Model, field: Field, input: unknown): unknown {
  try {
    return readersOf(session.dialect)(field)(input);
  } catch (error) {
    throw blame(session, model, field, error);
  }
}

/** Makes the reader of a model's `data` or bulk rows. It is made once for all the rows of a call. */
export function inputReader(session: Session, model: Model, skipNulls = false): (input: unknown) => Input {
  const slots = new Map<string, { field: Field; read: ValueReader }>();
  for (const field of model.fields.filter(({ hidden }) => !hidden)) {
    slots.set(field.apiName, { field, read: readersOf(session.dialect)(field) });
  }
  const twins = [...keyTwins(model)];
  return (input) => {
    if (!isRecord(input))
      throw new GatewayError('BAD_INPUT', `A row of ${model.apiName} is an object, not ${showValue(input)}.`);
    const parted: Input = { values: newRow(), relations: [] };
    for (const name in input) {
      const given = input[name];
      if (given === undefined || (given === null && skipNulls)) continue;
      const slot = slots.get(name);
      if (slot) {
        try {
          parted.values[slot.field.name] = slot.read(given);
        } catch (error) {
          throw blame(session, model, slot.field, error);
        }
        continue;
      }
      const relation = findMember(model, name);
      if (relation?.kind !== 'relation' || relation.hidden)
        throw new GatewayError('BAD_INPUT', noSuchMember(model, name), [name]);
      if (!isRecord(given)) {
        const message = `${model.apiName}.${name} takes an operation such as connect or disconnect, not ${showValue(given)}.`;
        throw new GatewayError('BAD_INPUT', message, [name]);
      }
      parted.relations.push([relation, given]);
    }
    for (const [name, twin] of twins) if (parted.values[name] != null) parted.values[twin] ??= parted.values[name];
    return parted;
  };
}

/** Sets the columns that a relation decides. The input may repeat them, but not disagree. */
export function assignKey(session: Session, model: Model, values: Row, key: Row): void {
  for (const name in key) {
    if (values[name] !== undefined && values[name] !== key[name]) {
      const fields = model.fields.filter((field) => field.name === name);
      throw wording(session, model).about('BAD_INPUT', fields, 'is set by a relation, and given another value too');
    }
    values[name] = key[name];
  }
}

export type Increments = [Field, unknown][];

export function readIncrements(session: Session, model: Model, input: unknown, values: Row): Increments {
  return Object.entries(input ?? {}).map(([name, amount]) => {
    const field = findMember(model, name) as Field;
    if (values[field.name] !== undefined)
      throw wording(session, model).about('BAD_INPUT', [field], 'is both set and incremented');
    try {
      return [field, parseValue(field, amount)];
    } catch (error) {
      throw blame(session, model, field, error);
    }
  });
}

/** The row is locked, so the sum is made here, where it is exact on every engine. Null stays null, as in SQL. */
export function applyIncrements(
  session: Session,
  model: Model,
  increments: Increments,
  current: Row,
  values: Row,
): void {
  for (const [field, amount] of increments) {
    const present = current[field.name];
    const sum =
      typeof present === 'string'
        ? addDecimals(present, amount as string)
        : present === null
          ? null
          : Number(present) + Number(amount);
    values[field.name] = readValue(session, model, field, sum);
  }
}
