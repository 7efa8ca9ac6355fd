import { GraphQLScalarType, Kind, type ValueNode } from 'graphql';
import { derivedField } from '../model/fields.js';
import type { Field } from '../model/types.js';
import { exactNumber } from '../values/exact-json.js';
import { parseScalar } from '../values/parse.js';
import { type Blueprint, entriesFor } from './blueprint.js';
import type { Ref, Typed } from './kit.js';
import type { ScalarName, SCALARS } from './names.js';

type CustomScalar = (typeof SCALARS)[number];

const DESCRIPTIONS: Record<CustomScalar, string> = {
  BigInt: 'A whole number of any size. It goes out as a string, and comes in as a string or a number.',
  UnsignedInt: 'A whole number from 0 to 4294967295.',
  Decimal: 'An exact decimal. It goes out as a string with no trailing zeros, and comes in as a string or a number.',
  DateTime: 'An instant in ISO 8601. It goes out in UTC with three decimals, or six where it has them.',
  Date: 'A calendar date, as 2026-01-31.',
  Time: 'A time of day, as 09:30:00.000.',
  Json: 'Any JSON value.',
  Bytes: 'Bytes, in base64.',
};

/** A literal as the same value would arrive in a variable, with every digit of its numbers. */
export function literalValue(node: ValueNode, variables?: Readonly<Record<string, unknown>> | null): unknown {
  switch (node.kind) {
    case Kind.INT:
    case Kind.FLOAT:
      return exactNumber(node.value);
    case Kind.NULL:
      return null;
    case Kind.LIST:
      return node.values.map((item) => literalValue(item, variables) ?? null);
    case Kind.OBJECT:
      return Object.fromEntries(node.fields.map(({ name, value }) => [name.value, literalValue(value, variables)]));
    case Kind.VARIABLE:
      return variables?.[node.name.value];
    default:
      return node.value;
  }
}

/**
 * These scalars let any input through. It is checked where its field is known, so that the error
 * names the field, and so that in a bulk call it fails one row and not the request.
 */
function customScalar(name: string, scalar: CustomScalar): GraphQLScalarType {
  const field = derivedField(name, scalar === 'UnsignedInt' ? 'Int' : scalar);
  return new GraphQLScalarType({
    name,
    description: DESCRIPTIONS[scalar],
    extensions: { modelgateScalar: field },
    // Rows hold their values in the API's form already. A custom resolver may give Prisma Client's.
    serialize: (value) => (typeof value === 'string' ? value : parseScalar(field, value)),
    parseValue: (value) => value,
    parseLiteral: literalValue,
  });
}

export function scalarType({ kit, names }: Blueprint, scalar: ScalarName): Ref {
  if (scalar === 'Int' || scalar === 'Float' || scalar === 'String' || scalar === 'Boolean') return kit.builtIn(scalar);
  const name = names.shared(scalar);
  return kit.scalar(name, () => customScalar(name, scalar));
}

/** GraphQL's Int ends at 2^31, below some values of these columns. */
export function scalarName({ type, native }: Field): ScalarName {
  return native?.name === 'UnsignedInt' || native?.name === 'Oid' ? 'UnsignedInt' : (type as ScalarName);
}

/** The type of a field's values. */
export function typeOf(blueprint: Blueprint, field: Field, required = false): Typed {
  const { enum: type, list, description } = field;
  const values = () =>
    entriesFor(type!.values, ({ name, apiName, description }) => [apiName, { value: name, description }]);
  const ref = type
    ? blueprint.kit.enum(type.apiName, type.description, values)
    : scalarType(blueprint, scalarName(field));
  return { type: ref, list, required, description };
}

export function wordsEnum({ kit }: Blueprint, name: string, description: string, words: readonly string[]): Ref {
  return kit.enum(name, description, () => entriesFor(words, (word) => [word, { value: word }]));
}

/** An enum value cannot be spelled like one of GraphQL's literals. */
export function enumValueName(name: string): string {
  return ['true', 'false', 'null'].includes(name) ? `${name}_` : name;
}
