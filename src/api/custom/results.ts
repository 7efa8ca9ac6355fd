import { brandWithType, isThenable } from '@pothos/core';
import {
  defaultTypeResolver,
  getNamedType,
  getNullableType,
  type GraphQLAbstractType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  isAbstractType,
  isListType,
} from 'graphql';
import { memoize } from '../../model/lookup.js';
import type { Field, Model } from '../../model/types.js';
import type { Shape } from '../../sql/select-list.js';
import { InvalidValue, parseScalar } from '../../values/parse.js';
import type { Operation } from '../operation.js';
import { adoptRow } from './prisma-rows.js';

/** The model behind a type's name. */
export type ModelOf = (name: string) => Model | undefined;

type Convert = (value: unknown, operation: Operation, info: GraphQLResolveInfo) => unknown;

// GraphQL makes `info` anew for each parent, but shares its nodes between them.
const shapesOf = memoize((_operation: Operation) => memoize((_nodes: object) => new Map<Model, Shape>()));

function rowOf(model: Model): Convert {
  return (value, operation, info) => {
    const shapes = shapesOf(operation)(info.fieldNodes);
    if (!shapes.has(model)) shapes.set(model, operation.shape(info, model));
    return adoptRow(shapes.get(model)!, value, operation, info);
  };
}

/** A union's or an interface's own `resolveType` sees the value as its resolver gave it. */
function memberOf(type: GraphQLAbstractType, modelOf: ModelOf): Convert {
  return async (value, operation, info) => {
    const name = await (type.resolveType ?? defaultTypeResolver)(value, operation, info, type);
    const model = name === undefined ? undefined : modelOf(name);
    if (!model) return value;
    const row = await rowOf(model)(value, operation, info);
    brandWithType(row, name as never);
    return row;
  };
}

function scalarOf(scalar: Field): Convert {
  return (value, _operation, info) => {
    try {
      return parseScalar(scalar, value);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      throw new Error(`${info.parentType.name}.${info.fieldName} ${error.message}.`, { cause: error });
    }
  };
}

function listOf(convert: Convert | undefined, holdsRows: boolean): Convert | undefined {
  return (
    convert &&
    ((value, operation, info) => {
      if (typeof value !== 'object' || !(Symbol.iterator in value!)) return value;
      const items = [...(value as Iterable<unknown>)];
      if (holdsRows) operation.returning(items, info);
      // Async, so that an item which throws cannot leave the reads of those before it unattended.
      return Promise.all(items.map(async (item) => convert(item, operation, info)));
    })
  );
}

function converterOf(type: GraphQLOutputType, modelOf: ModelOf): Convert | undefined {
  const [inner, named] = [getNullableType(type), getNamedType(type)];
  const model = modelOf(named.name);
  if (isListType(inner)) return listOf(resultConverter(inner.ofType, modelOf), model !== undefined);
  if (model) return rowOf(model);
  if (isAbstractType(named)) return memberOf(named, modelOf);
  const scalar = named.extensions.modelgateScalar as Field | undefined;
  return scalar && scalarOf(scalar);
}

/** Puts what a custom resolver gives into the form that generated fields have. Undefined where nothing need be done. */
export function resultConverter(type: GraphQLOutputType, modelOf: ModelOf): Convert | undefined {
  const convert = converterOf(type, modelOf);
  if (!convert) return undefined;
  const settled: Convert = (value, operation, info) => {
    if (isThenable(value)) return Promise.resolve(value).then((given) => settled(given, operation, info));
    return value == null || value instanceof Error ? value : convert(value, operation, info);
  };
  return settled;
}
