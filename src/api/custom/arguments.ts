import {
  getNullableType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  isInputObjectType,
  isListType,
} from 'graphql';
import type { Field } from '../../model/types.js';
import { blaming } from '../../sql/builder.js';
import { parseScalar } from '../../values/parse.js';
import type { Args } from '../kit.js';
import { toPrismaValue } from './prisma-values.js';

function readInput(value: unknown, type: GraphQLInputType, name: string): unknown {
  if (value == null) return value;
  const inner = getNullableType(type);
  if (isListType(inner)) return (value as unknown[]).map((item) => readInput(item, inner.ofType, name));
  if (isInputObjectType(inner)) return readArguments(Object.values(inner.getFields()), value as Args);
  const scalar = inner.extensions.modelgateScalar as Field | undefined;
  return scalar
    ? blaming([{ ...scalar, apiName: name }], () => toPrismaValue(scalar, parseScalar(scalar, value)))
    : value;
}

/** The gateway's scalars let any input through. A custom resolver gets it checked, and as Prisma Client takes it. */
export function readArguments(declared: readonly (GraphQLArgument | GraphQLInputField)[], given: Args): Args {
  const read: Args = {};
  for (const { name, type } of declared)
    if (Object.hasOwn(given, name)) read[name] = readInput(given[name], type, name);
  return read;
}
