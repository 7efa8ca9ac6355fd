import type { ModelInfo } from '../../engine/types.js';
import type { Field, Model, Relation } from '../../model/types.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import { writableFields } from '../inputs/data.js';
import type { Output, Ref, Typed } from '../kit.js';
import type { SharedType } from '../names.js';
import { offersUpsertAll } from '../roots/bulk.js';
import { scalarName, wordsEnum } from '../scalars.js';
import { isAlwaysThere } from './model.js';

type Catalogue = Omit<Blueprint, 'kit'>;
type Kind = ModelInfo['relations'][number]['kind'];

const KINDS: Kind[] = ['ONE_TO_ONE', 'ONE_TO_MANY', 'MANY_TO_ONE', 'MANY_TO_MANY'];

function kindOf({ link, many, opposite }: Relation): Kind {
  if (link) return 'MANY_TO_MANY';
  return many ? 'ONE_TO_MANY' : opposite?.many === false ? 'ONE_TO_ONE' : 'MANY_TO_ONE';
}

function describeModel(catalogue: Catalogue, model: Model): ModelInfo {
  const { policy, names } = catalogue;
  const root = names.root(model);
  const keys = policy.keys(model);
  const writable = new Set([
    ...writableFields(catalogue, model, 'create'),
    ...writableFields(catalogue, model, 'update'),
  ]);
  const nameIfSeen = (other: Model | undefined): string | null =>
    other && policy.offers(other, 'read') ? other.apiName : null;
  const isCommon = (member: Field | Relation): boolean => !model.variantMembers.has(member);
  return {
    name: model.apiName,
    description: model.description ?? null,
    base: nameIfSeen(model.subtype?.base),
    operations: {
      one: keys.length > 0 ? root.one : null,
      list: root.list,
      connection: root.connection,
      upsertAll: offersUpsertAll(policy, model) ? root.upsertAll : null,
    },
    keys: keys.map(({ apiName, fields }) => ({
      name: apiName,
      fields: fields.map((field) => field.apiName),
      primary: fields === model.keys[0]!.fields,
    })),
    fields: policy
      .fields(model)
      .filter(isCommon)
      .map((field) => ({
        name: field.apiName,
        description: field.description ?? null,
        type: field.enum?.apiName ?? names.scalar(scalarName(field)),
        list: field.list,
        required: !field.nullable,
        hasDefault: field.default !== undefined || field.updatedAt,
        writable: writable.has(field),
      })),
    relations: policy
      .relations(model)
      .filter(isCommon)
      .map((relation) => ({
        name: relation.apiName,
        description: relation.description ?? null,
        model: relation.to.apiName,
        kind: kindOf(relation),
        list: relation.many,
        required: isAlwaysThere(policy, relation),
        fields: relation.foreignKey
          ? relation.fromFields.filter((field) => policy.reads(model, field)).map(({ apiName }) => apiName)
          : [],
        opposite: relation.opposite && policy.reads(relation.to, relation.opposite) ? relation.opposite.apiName : null,
        through: nameIfSeen(relation.link?.near.from),
      })),
  };
}

export function describeModels(catalogue: Catalogue): ModelInfo[] {
  return catalogue.dataModel.models
    .filter((model) => catalogue.policy.offers(model, 'read'))
    .map((model) => describeModel(catalogue, model));
}

/** An object type whose fields are its value's properties. */
export function recordType(
  { kit, names }: Blueprint,
  name: SharedType,
  description: string | undefined,
  fields: Record<string, Typed>,
): Ref {
  return kit.object<Record<string, unknown>>(names.shared(name), description, () =>
    entriesFor(Object.entries(fields), ([key, typed]) => [key, { ...typed, resolve: (value) => value[key] }]),
  );
}

export function modelsField(blueprint: Blueprint): Output {
  const optional = { type: blueprint.kit.builtIn('String') };
  const text = { ...optional, required: true };
  const flag = { type: blueprint.kit.builtIn('Boolean'), required: true };
  const listOf = (type: Ref): Typed => ({ type, list: true, required: true });
  const named = { name: text, description: optional };
  const operations = { one: optional, list: optional, connection: optional, upsertAll: optional };
  const kind = {
    type: wordsEnum(blueprint, blueprint.names.shared('RelationKind'), "A relation's cardinality.", KINDS),
    required: true,
  };
  const relation = {
    ...named,
    model: text,
    kind,
    list: flag,
    required: flag,
    fields: listOf(text.type),
    opposite: optional,
    through: optional,
  };
  const field = { ...named, type: text, list: flag, required: flag, hasDefault: flag, writable: flag };
  const type = recordType(blueprint, 'ModelInfo', 'A model, as this role sees it.', {
    ...named,
    base: optional,
    operations: {
      type: recordType(blueprint, 'ModelOperations', "The names of a model's root fields.", operations),
      required: true,
    },
    keys: listOf(recordType(blueprint, 'KeyInfo', undefined, { name: text, fields: listOf(text.type), primary: flag })),
    fields: listOf(recordType(blueprint, 'FieldInfo', undefined, field)),
    relations: listOf(recordType(blueprint, 'RelationInfo', undefined, relation)),
  });
  let described: ModelInfo[] | undefined;
  const { names, policy, dataModel } = blueprint;
  return {
    ...listOf(type),
    description: 'The models that this role can read.',
    resolve: () => (described ??= describeModels({ names, policy, dataModel })),
  };
}
