import { isThenable, type SchemaTypes } from '@pothos/core';
import { type GraphQLSchema, validateSchema } from 'graphql';
import { SetupError } from '../../errors.js';
import { findModel, noSuchModel } from '../../model/lookup.js';
import type { Model } from '../../model/types.js';
import type { Blueprint } from '../blueprint.js';
import { SCALARS } from '../names.js';
import { modelType } from '../outputs/model.js';
import { scalarType, typeOf } from '../scalars.js';
import type { Extend } from './types.js';

type Builder = PothosSchemaTypes.SchemaBuilder<SchemaTypes>;
type Method = (type: unknown, ...rest: unknown[]) => unknown;

const isVariant = ({ subtype }: Model): boolean => subtype !== undefined && !subtype.join;

/** The same code extends every role's schema, so all that it may name must be there. What the role cannot reach is dropped. */
function declareAll(blueprint: Blueprint): void {
  const { kit, dataModel } = blueprint;
  for (const model of dataModel.models) {
    modelType(blueprint, model);
    for (const field of model.fields) if (field.enum) typeOf(blueprint, field);
  }
  for (const scalar of SCALARS) scalarType(blueprint, scalar);
  kit.settle();
  // Pothos's generated types know a model by its Prisma name, so `type` takes that too.
  const builder = kit.builder as unknown as Builder;
  for (const model of dataModel.models.filter((each) => !each.implicit && !isVariant(each))) {
    if (!builder.configStore.hasConfig(model.name))
      builder.configStore.associateParamWithRef(model.name as never, model.apiName);
  }
}

/** Pothos answers these slips late, and with advice that holds only where users declare the models themselves. */
function guardModelNames({ kit, dataModel }: Blueprint): void {
  const methods = kit.builder as unknown as Record<string, Method>;
  const guard = (method: string, fault: (model: Model, options: unknown) => string | false): void => {
    const original = methods[method]!.bind(kit.builder);
    methods[method] = (type, ...rest) => {
      if (typeof type !== 'string') return original(type, ...rest);
      const model = findModel(dataModel, type);
      if (!model) throw new Error(noSuchModel(dataModel, type));
      if (isVariant(model)) throw new Error(`${type} is not a Prisma model. Add to it with objectField("${type}", …).`);
      const problem = fault(model, rest[0]);
      if (problem) throw new Error(problem);
      return original(model.name, ...rest);
    };
  };
  for (const plural of ['', 's']) {
    const [object, base] = [`prismaObjectField${plural}`, `prismaInterfaceField${plural}`];
    guard(object, (model) => !!model.discriminator && `${model.name} is an interface. Add to it with ${base}.`);
    guard(base, (model) => !model.discriminator && `${model.name} is not an interface. Add to it with ${object}.`);
  }
  for (const method of ['prismaObject', 'prismaInterface']) {
    guard(
      method,
      (model, options) =>
        !(options as { variant?: string } | undefined)?.variant &&
        `${model.name} is declared already. Add to it with ${method}Fields, or give a "variant" for a second type.`,
    );
  }
}

/** Runs a user's `extend`, and builds Pothos's schema. */
export function buildExtended(blueprint: Blueprint, extend: Extend): GraphQLSchema {
  declareAll(blueprint);
  guardModelNames(blueprint);
  try {
    const result: unknown = extend(blueprint.kit.builder as never);
    if (isThenable(result)) {
      result.then(undefined, () => {});
      throw new Error('it must not be async. Await what it needs before the gateway starts.');
    }
    return blueprint.kit.toSchema();
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    throw new SetupError(`Config extend: ${message}`, { cause: error });
  }
}

/** GraphQL would find these faults only at the first request. */
export function assertValidExtension(schema: GraphQLSchema): void {
  const faults = validateSchema(schema).map(({ message }) => `Config extend: ${message}`);
  if (faults.length > 0) throw new SetupError(faults.join('\n'));
}
