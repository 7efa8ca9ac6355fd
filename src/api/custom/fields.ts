import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLInterfaceType,
  type GraphQLObjectType,
} from 'graphql';
import type { Row } from '../../model/types.js';
import type { Args } from '../kit.js';
import type { Operation } from '../operation.js';
import { readArguments } from './arguments.js';
import { planParent } from './parents.js';
import { type ModelOf, resultConverter } from './results.js';

type Resolver = GraphQLFieldResolver<unknown, Operation>;
type CustomField = GraphQLField<unknown, Operation>;
export type ParentType = GraphQLObjectType | GraphQLInterfaceType;

/** Fits a user's field in among the generated ones. `parent` is the type that declares it. */
export function adaptCustomField(
  field: CustomField,
  parent: ParentType,
  isMutation: boolean,
  modelOf: ModelOf,
): CustomField {
  const owner = modelOf(parent.name);
  const plan = owner && planParent(owner, field, `${parent.name}.${field.name}`);
  // Pothos would load declared columns with a query of its own. They come with the parent's row instead.
  const unwrapped = plan && !plan.reloads && (field.extensions.pothosConfig as { resolve?: Resolver }).resolve;
  const resolve = unwrapped || field.resolve || defaultFieldResolver;
  const convert = resultConverter(field.type, modelOf);
  const read = (args: Args): Args => readArguments(field.args, args);
  const run: Resolver = (source, args: Args, operation, info) => {
    // Pothos knows nothing of a subtype's tie to its base, so it is told of the base.
    const place = plan?.reloads ? { ...info, parentType: parent as GraphQLObjectType } : info;
    const call = (): unknown => resolve(plan ? plan.parentOf(source as Row) : source, read(args), operation, place);
    const result = isMutation ? operation.mutate(info, call) : call();
    return convert ? convert(result, operation, info) : result;
  };
  // Pothos reads the arguments a second time, for a `select` or a `query` that is a function.
  const extensions = { ...field.extensions, pothosArgMappers: [read], modelgate: { needs: plan?.needs } };
  const { subscribe: open } = field;
  const subscribe: Resolver | undefined = open && ((root, args: Args, ...rest) => open(root, read(args), ...rest));
  return { ...field, resolve: run, subscribe, extensions };
}
