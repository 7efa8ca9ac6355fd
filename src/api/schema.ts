import { type GraphQLSchema, printSchema } from 'graphql';
import { Policies, type Policy } from '../access/policy.js';
import type { Settings } from '../config/schema.js';
import type { ModelInfo } from '../engine/types.js';
import { GatewayError, SetupError } from '../errors.js';
import { buildDataModel } from '../model/build.js';
import { memoize } from '../model/lookup.js';
import type { DataModel, SchemaSource } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { assemble } from './assemble.js';
import type { Blueprint } from './blueprint.js';
import { assertValidExtension, buildExtended } from './custom/extend.js';
import { namedQueryField } from './custom/named-queries.js';
import { compileNamedQueries, type NamedQuery } from './custom/query-config.js';
import type { Extend } from './custom/types.js';
import { federationFields } from './federation/fields.js';
import { printSubgraph } from './federation/sdl.js';
import { Kit, type Outputs } from './kit.js';
import { ApiNames } from './names.js';
import { describeModels, modelsField } from './outputs/model-info.js';
import { mutationFields } from './roots/mutations.js';
import { queryFields } from './roots/queries.js';
import { subscriptionFields } from './roots/subscriptions.js';

function checkDeclaredFilters({ models }: DataModel): void {
  for (const { from, to, name, fixedWhere } of models.flatMap(({ relations }) => relations)) {
    try {
      parseWhere(to, fixedWhere);
    } catch (error) {
      throw error instanceof GatewayError
        ? new SetupError(`Config relations["${from.name}.${name}"]: ${error.message}`)
        : error;
    }
  }
}

/** A Prisma schema with its config, and the GraphQL schema that each role gets from them. Needs no database. */
export class Api {
  readonly dataModel: DataModel;
  readonly names: ApiNames;
  readonly policies: Policies;
  private readonly namedQueries: NamedQuery[];

  constructor(
    readonly source: SchemaSource,
    private readonly settings: Settings,
    private readonly extend?: Extend,
  ) {
    this.dataModel = buildDataModel(source, settings);
    checkDeclaredFilters(this.dataModel);
    this.names = new ApiNames(this.dataModel);
    this.policies = new Policies(this.dataModel, settings.access);
    this.namedQueries = compileNamedQueries(this.dataModel, settings.queries);
  }

  readonly schemaOf = memoize((policy: Policy): GraphQLSchema => this.build(policy));

  sdlOf(policy: Policy): string {
    const { names, dataModel, settings } = this;
    const schema = this.schemaOf(policy);
    return settings.federation ? printSubgraph({ names, dataModel, policy }, schema) : printSchema(schema);
  }

  describe(policy: Policy): ModelInfo[] {
    return describeModels({ names: this.names, dataModel: this.dataModel, policy });
  }

  /** Users' own resolvers may run for the role. */
  hasCustomFields(policy: Policy): boolean {
    return this.extend !== undefined && (!policy.restricted || policy.customFields.length > 0);
  }

  private build(policy: Policy): GraphQLSchema {
    const { names, dataModel, extend } = this;
    const kit = new Kit(this.source);
    const blueprint: Blueprint = { kit, names, dataModel, policy };
    const fieldsOfAll = (fieldsOf: typeof queryFields): Outputs =>
      Object.assign({}, ...dataModel.models.map((model) => fieldsOf(blueprint, model))) as Outputs;
    const queries = { ...fieldsOfAll(queryFields), _models: modelsField(blueprint) };
    if (this.settings.federation) Object.assign(queries, federationFields(blueprint, this.settings.introspection));
    kit.root('query', names.shared('Query'), { ...queries, ...this.namedQueryFields(blueprint, queries) });
    kit.root('mutation', names.shared('Mutation'), fieldsOfAll(mutationFields));
    kit.root('subscription', names.shared('Subscription'), fieldsOfAll(subscriptionFields));
    const queryNames = this.namedQueries.map(({ name }) => name);
    // A role that was granted no custom field would lose all that `extend` adds.
    if (!extend || !this.hasCustomFields(policy)) return assemble(blueprint, kit.toSchema(), queryNames);
    const schema = assemble(blueprint, buildExtended(blueprint, extend), queryNames);
    assertValidExtension(schema);
    return schema;
  }

  private namedQueryFields(blueprint: Blueprint, generated: Outputs): Outputs {
    const { policy } = blueprint;
    const granted = this.namedQueries.filter(
      ({ name }) => !policy.restricted || policy.customFields.includes(`Query.${name}`),
    );
    return Object.fromEntries(
      granted.map((query) => {
        if (Object.hasOwn(generated, query.name))
          throw new SetupError(`Config queries.${query.name}: a generated query has that name. Choose another.`);
        return [query.name, namedQueryField(blueprint, query)];
      }),
    );
  }
}
