import type * as DMMF from '@prisma/dmmf';
import type { Settings } from '../config/schema.js';
import { AnnotationReader } from './annotations.js';
import { buildField } from './fields.js';
import { declareSubtypes, inherit } from './inheritance.js';
import { sameFields } from './lookup.js';
import { nameMembers } from './member-names.js';
import { Namespace, pascalCase, toGraphQLName } from './naming.js';
import { addRelationPatterns } from './patterns.js';
import { addDeclaredRelations, addSchemaRelations, emptyModel } from './relations.js';
import { blocksOf } from './source/blocks.js';
import type { DataModel, EnumType, Field, Key, Model, SchemaSource } from './types.js';
import { checkDefaultOrders } from './default-orders.js';

export const BUILT_IN_TYPES = ['Int', 'Float', 'String', 'Boolean', 'ID'];
/** In a subgraph the root types cannot yield their names. */
const FEDERATION_TYPES = ['Query', 'Mutation', 'Subscription', '_Any', '_Entity', '_Service'];

function buildEnum(source: DMMF.DatamodelEnum, clashes: string[]): EnumType {
  const names = new Namespace(clashes, ['true', 'false', 'null']);
  return {
    name: source.name,
    apiName: source.name,
    description: source.documentation,
    table: { name: source.dbName ?? source.name },
    values: source.values.map((value) => ({
      name: value.name,
      apiName: names.claim(toGraphQLName(value.name), `The value ${source.name}.${value.name}`),
      stored: value.dbName ?? value.name,
      description: (value as { documentation?: string }).documentation,
    })),
  };
}

function buildKeys(source: DMMF.Model, fields: Field[]): Key[] {
  const single = (marked: (field: DMMF.Field) => boolean) =>
    source.fields.filter(marked).map(({ name }) => ({ name: null, fields: [name] }));
  const declared = [
    ...single(({ isId }) => isId),
    ...(source.primaryKey ? [source.primaryKey] : []),
    ...single(({ isUnique }) => isUnique),
    ...source.uniqueIndexes,
  ];
  const keys: Key[] = [];
  for (const { name, fields: names } of declared) {
    const found = names.flatMap((wanted) => fields.filter((field) => field.name === wanted));
    const repeated = found.length === 1 && keys.some((key) => sameFields(key.fields, found));
    if (found.length === names.length && !repeated) keys.push({ apiName: name ?? '', fields: found });
  }
  const identity = keys.find((key) => key.fields.every((field) => !field.nullable));
  return identity ? [identity, ...keys.filter((key) => key !== identity)] : keys;
}

function buildModel(source: DMMF.Model, view: boolean, enums: EnumType[], annotations: AnnotationReader): Model {
  const notes = annotations.on(source.name);
  const model = emptyModel(source.name, { name: source.dbName ?? source.name, schema: source.schema ?? undefined });
  model.fields = source.fields
    .filter(({ kind }) => kind === 'scalar' || kind === 'enum')
    .map((field) => buildField(field, model.table, enums, annotations.on(source.name, field.name)));
  model.keys = buildKeys(source, model.fields);
  model.identity = model.keys[0]?.fields.every((field) => !field.nullable) ? model.keys[0].fields : [];
  return Object.assign(model, {
    description: notes.description,
    view,
    hidden: notes.has('hide'),
    readonly: view || notes.has('readonly') || model.identity.length === 0,
  });
}

function nameTypes(
  models: Model[],
  enums: EnumType[],
  annotations: AnnotationReader,
  clashes: string[],
  reserved: string[],
): void {
  const names = new Namespace(clashes, [...BUILT_IN_TYPES, ...reserved]);
  const wanted = (type: Model | EnumType): string =>
    'values' in type ? toGraphQLName(type.name) : toGraphQLName(pascalCase(toGraphQLName(type.name)));
  const plain = [...models.filter(({ name }) => !annotations.on(name).has('name')), ...enums];
  const claim = (type: Model | EnumType): void => {
    type.apiName = names.claim(wanted(type), `The type of ${type.name}`);
  };
  plain.filter((type) => wanted(type) === type.name).forEach(claim);
  for (const model of models) {
    const annotation = annotations.on(model.name).get('name');
    if (annotation && names.has(annotation.args)) annotation.refuse('is the name of another type. Choose another.');
    if (annotation) model.apiName = names.claim(annotation.args, '');
  }
  plain.filter((type) => wanted(type) !== type.name).forEach(claim);
}

export function buildDataModel(
  source: SchemaSource,
  settings: Pick<Settings, 'annotations' | 'relations'> & { federation?: boolean },
): DataModel {
  const { datamodel } = source.dmmf;
  const clashes: string[] = [];
  const annotations = new AnnotationReader(source, settings.annotations);
  const enums = datamodel.enums.map((type) => buildEnum(type, clashes));
  const views = new Set(
    source.files.flatMap(blocksOf).flatMap(({ keyword, name }) => (keyword === 'view' ? name : [])),
  );
  const models = datamodel.models.map((model) => buildModel(model, views.has(model.name), enums, annotations));
  addSchemaRelations(models, datamodel.models, annotations, source.provider);
  addDeclaredRelations(models, settings.relations);
  const automatic = addRelationPatterns(models, annotations);
  declareSubtypes(models, annotations);
  nameTypes(models, enums, annotations, clashes, settings.federation ? FEDERATION_TYPES : []);
  for (const base of models.filter(({ subtype }) => !subtype)) {
    const inheritedNames = nameMembers(base, annotations, automatic, clashes);
    for (const subtype of base.subtypes) {
      nameMembers(subtype, annotations, automatic, clashes, inheritedNames);
      inherit(subtype);
    }
  }
  checkDefaultOrders(models, annotations);
  return { provider: source.provider, emulatesForeignKeys: source.relationMode === 'prisma', models, enums, clashes };
}
