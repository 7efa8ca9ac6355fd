import {
  getNamedType,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  GraphQLSchema,
  isAbstractType,
  isInterfaceType,
  isObjectType,
} from 'graphql';
import { SetupError } from '../errors.js';
import type { Model } from '../model/types.js';
import { didYouMean } from '../suggest.js';
import type { Blueprint } from './blueprint.js';
import { adaptCustomField, type ParentType } from './custom/fields.js';
import { planOf } from './kit.js';

/** Each interface with the types that implement it. */
function families(
  { dataModel, policy, names }: Blueprint,
  built: GraphQLSchema,
): [GraphQLInterfaceType, GraphQLObjectType[]][] {
  return dataModel.models
    .filter((model) => model.discriminator && policy.offers(model, 'read'))
    .map((base) => {
      const members = [
        names.of(base, 'Base'),
        ...base.subtypes.filter((subtype) => policy.offers(subtype, 'read')).map(({ apiName }) => apiName),
      ];
      return [
        built.getType(base.apiName) as GraphQLInterfaceType,
        members.map((name) => built.getType(name) as GraphQLObjectType),
      ];
    });
}

/** Drops the custom fields that the role was not granted, and fits in the others. */
function settleCustomFields(blueprint: Blueprint, built: GraphQLSchema, namedQueries: string[]): void {
  const { dataModel, policy, names } = blueprint;
  const models = new Map<string, Model>(dataModel.models.map((model) => [model.apiName, model]));
  for (const model of dataModel.models) if (model.discriminator) models.set(names.of(model, 'Base'), model);
  const roots = new Map<unknown, string>([
    [built.getQueryType(), 'Query'],
    [built.getMutationType(), 'Mutation'],
    [built.getSubscriptionType(), 'Subscription'],
  ]);
  const grantable = namedQueries.map((name) => `Query.${name}`);
  const parents = Object.values(built.getTypeMap()).filter(
    (type): type is ParentType => (isObjectType(type) || isInterfaceType(type)) && !type.name.startsWith('__'),
  );
  const kept = new Map<ParentType, ReturnType<ParentType['getFields']>[string][]>();
  for (const type of parents) {
    const fields = type.getFields();
    for (const field of Object.values(fields).filter((candidate) => !planOf(candidate))) {
      const place = `${roots.get(type) ?? type.name}.${field.name}`;
      const base = models.get(type.name);
      if (base && base.apiName !== type.name)
        throw new SetupError(`Config extend: ${place} cannot be added. Add it to the interface ${base.apiName}.`);
      // The fields of a user's own type are reached only through a field that was granted.
      const needsGrant = roots.has(type) || models.has(type.name) || Object.values(fields).some(planOf);
      if (needsGrant) grantable.push(place);
      if (needsGrant && policy.restricted && !policy.customFields.includes(place)) delete fields[field.name];
      else kept.set(type, [...(kept.get(type) ?? []), field]);
    }
  }
  const unknown = policy.customFields.find((place) => !grantable.includes(place));
  if (unknown)
    throw new SetupError(
      `Config access.${policy.role}.$custom: there is no custom field "${unknown}".${didYouMean(unknown, grantable)}`,
    );
  const heirs = new Map<ParentType, GraphQLObjectType[]>(families(blueprint, built));
  for (const [type, fields] of kept) {
    for (const field of fields) {
      const adapted = adaptCustomField(field, type, roots.get(type) === 'Mutation', (name) => models.get(name));
      type.getFields()[field.name] = adapted;
      // A subtype's own field of that name stays.
      for (const heir of heirs.get(type) ?? []) heir.getFields()[field.name] ??= adapted;
    }
  }
}

function assertNoHiddenModel({ dataModel, policy }: Blueprint, schema: GraphQLSchema): void {
  const hidden = dataModel.models.find((model) => !policy.offers(model, 'read') && schema.getType(model.apiName));
  if (!hidden) return;
  const leadsToIt = (type: GraphQLNamedType): boolean =>
    type.name === hidden.apiName || (isAbstractType(type) && schema.getPossibleTypes(type).some(leadsToIt));
  const returnsIt = (type: GraphQLNamedType): string[] =>
    isObjectType(type) && type.name !== hidden.apiName
      ? Object.values(type.getFields()).flatMap((field) =>
          leadsToIt(getNamedType(field.type)) ? `${type.name}.${field.name}` : [],
        )
      : [];
  const [place] = Object.values(schema.getTypeMap()).flatMap(returnsIt);
  const remedy = hidden.hidden
    ? 'which is marked @gateway.hide. Return a type of your own.'
    : `which is hidden from the role "${policy.role}". Grant it "read", or take the field away.`;
  throw new SetupError(`The custom field ${place} returns ${hidden.apiName}, ${remedy}`);
}

/**
 * Makes the final schema from Pothos's: subtypes implement their base's interface, which the Prisma
 * plugin allows only within one table, and only the types that the role can reach remain.
 */
export function assemble(blueprint: Blueprint, built: GraphQLSchema, namedQueries: string[]): GraphQLSchema {
  settleCustomFields(blueprint, built, namedQueries);
  const implementers = families(blueprint, built).flatMap(([base, members]) => {
    for (const member of members) (member.getInterfaces() as GraphQLInterfaceType[]).push(base);
    return members;
  });
  const unlessEmpty = (type: GraphQLObjectType | null | undefined) =>
    type && Object.keys(type.getFields()).length > 0 ? type : undefined;
  const roots = {
    query: built.getQueryType(),
    mutation: unlessEmpty(built.getMutationType()),
    subscription: unlessEmpty(built.getSubscriptionType()),
  };
  let schema = new GraphQLSchema({ ...roots, types: implementers });
  // A user's own interface leads to its implementations, though no field names them.
  const reached = schema;
  const further = Object.values(built.getTypeMap()).filter(
    (type) =>
      isObjectType(type) &&
      !reached.getType(type.name) &&
      type.getInterfaces().some(({ name }) => reached.getType(name)),
  );
  if (further.length > 0) schema = new GraphQLSchema({ ...roots, types: [...implementers, ...further] });
  assertNoHiddenModel(blueprint, schema);
  return schema;
}
