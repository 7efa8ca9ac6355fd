import {
  defaultFieldResolver,
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLInputType,
  type GraphQLInterfaceType,
  type GraphQLObjectType,
  isInputObjectType,
  isListType,
} from 'graphql';
import { findMember } from '../../model/lookup.js';
import type { Field, Model, Row } from '../../model/types.js';
import { blaming } from '../../sql/builder.js';
import { parseScalar } from '../../values/parse.js';
import type { Operation } from '../operation.js';
import { adoptRows, toPrismaRow } from './prisma-rows.js';

type Resolver = GraphQLFieldResolver<unknown, Operation>;
export type CustomField = GraphQLField<unknown, Operation>;
export type ParentType = GraphQLObjectType | GraphQLInterfaceType;

/** The columns of a field's `select`, where that names nothing else. */
function declaredColumns(model: Model, field: CustomField): Field[] | undefined {
  const select: unknown = field.extensions.pothosPrismaSelect;
  if (typeof select !== 'object' || select === null) return undefined;
  const members = Object.keys(select).map((name) => findMember(model, name));
  return members.every((member) => member?.kind === 'field') ? members : undefined;
}

/** The gateway's scalars let any input through, for the generated resolvers to check. A custom one gets it checked. */
function checkInput(value: unknown, type: GraphQLInputType, name: string): unknown {
  const inner = getNullableType(type);
  if (value == null) return value;
  if (isListType(inner)) return (value as unknown[]).map((item) => checkInput(item, inner.ofType, name));
  if (isInputObjectType(inner)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, part]) => [key, checkInput(part, inner.getFields()[key]!.type, key)]),
    );
  }
  const scalar = inner.extensions.modelgateScalar as Field | undefined;
  return scalar ? blaming([{ ...scalar, apiName: name }], () => parseScalar(scalar, value)) : value;
}

/** Fits a user's field in among the generated ones. `modelOf` gives the model behind a type's name. */
export function adaptCustomField(
  field: CustomField,
  parent: ParentType,
  isMutation: boolean,
  modelOf: (name: string) => Model | undefined,
): CustomField {
  const [owner, returned] = [modelOf(parent.name), modelOf(getNamedType(field.type).name)];
  const columns = owner && declaredColumns(owner, field);
  // Pothos would load the declared columns with a query of its own. They come with the parent's row instead.
  const written = columns && (field.extensions.pothosOptions as { resolve?: Resolver } | undefined)?.resolve;
  const resolve = written ?? field.resolve ?? defaultFieldResolver;
  const run: Resolver = (source, args: Record<string, unknown>, operation, info) => {
    const checked = Object.fromEntries(
      field.args.flatMap(({ name, type }) => (name in args ? [[name, checkInput(args[name], type, name)]] : [])),
    );
    const call = (): unknown => resolve(owner ? toPrismaRow(owner, source as Row) : source, checked, operation, info);
    const result = isMutation ? operation.mutate(info, call) : call();
    return returned ? adoptRows(returned, result, operation, info) : result;
  };
  const needs = owner && (columns ? [...columns, ...owner.identity] : owner.fields);
  return { ...field, resolve: run, extensions: { ...field.extensions, modelgate: { needs } } };
}
