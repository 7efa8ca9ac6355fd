import { GraphQLScalarType, type GraphQLSchema } from 'graphql';
import { UNRESTRICTED } from '../../access/policy.js';
import { GatewayError } from '../../errors.js';
import { memoize } from '../../model/lookup.js';
import type { Row } from '../../model/types.js';
import type { Blueprint } from '../blueprint.js';
import type { Output, Outputs } from '../kit.js';
import { modelType } from '../outputs/model.js';
import { literalValue } from '../scalars.js';
import { entitiesOf, ENTITY_TYPE, readEntities } from './entities.js';
import { printSubgraph } from './sdl.js';

function serviceField(blueprint: Blueprint, introspection: boolean): Output {
  const { kit } = blueprint;
  const sdlOf = memoize((schema: GraphQLSchema) => printSubgraph(blueprint, schema));
  return {
    type: kit.object<GraphQLSchema>('_Service', undefined, () => ({
      sdl: { type: kit.builtIn('String'), required: true, resolve: sdlOf },
    })),
    required: true,
    resolve(_root, _args, { caller }, { schema }) {
      if (introspection || caller.role === UNRESTRICTED) return schema;
      throw new GatewayError('FORBIDDEN', 'Introspection is off, and _service would give the schema away.');
    },
  };
}

function entitiesField(blueprint: Blueprint): Output | undefined {
  const { kit } = blueprint;
  const entities = entitiesOf(blueprint);
  const members = [...entities.values()]
    .filter(({ isInterface }) => !isInterface)
    .map(({ name, model }) => {
      const type = modelType(blueprint, model);
      // The type of a base's plain rows has just been declared with it, so this only fetches it.
      return model.discriminator ? kit.object(name, undefined, () => ({})) : type;
    });
  if (members.length === 0) return undefined;
  const any = kit.scalar(
    '_Any',
    () => new GraphQLScalarType({ name: '_Any', parseValue: (value) => value, parseLiteral: literalValue }),
  );
  return {
    type: kit.union('_Entity', members, (row: Row) => row[ENTITY_TYPE] as string),
    list: true,
    holes: true,
    required: true,
    args: { representations: { type: any, list: true, required: true } },
    resolve: (_root, { representations }, operation, info) =>
      readEntities(operation.session, entities, operation.returning(representations as unknown[], info), (model) =>
        operation.shape(info, model),
      ),
  };
}

/** The queries that make a role's schema an Apollo Federation 2 subgraph. */
export function federationFields(blueprint: Blueprint, introspection: boolean): Outputs {
  return { _service: serviceField(blueprint, introspection), _entities: entitiesField(blueprint) };
}
