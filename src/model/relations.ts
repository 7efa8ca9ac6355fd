import type * as DMMF from '@prisma/dmmf';
import type { Settings } from '../config/schema.js';
import { SetupError } from '../errors.js';
import type { AnnotationReader } from './annotations.js';
import { aliasField } from './fields.js';
import { findModel, noSuchMember, noSuchModel, sameFields } from './lookup.js';
import { isGraphQLName } from './naming.js';
import type { Field, Model, ReferentialAction, Relation, Table } from './types.js';

const LONGEST_TABLE_NAME = 63;

export function emptyModel(name: string, table: Table): Model {
  const flags = { hidden: false, readonly: false, implicit: false, view: false };
  const lists = { fields: [], relations: [], keys: [], identity: [], referrers: [], subtypes: [] };
  return { name, apiName: name, table, ...flags, ...lists, variantMembers: new Set() };
}

export function newRelation(parts: Pick<Relation, 'name' | 'from' | 'to' | 'many'> & Partial<Relation>): Relation {
  return {
    kind: 'relation',
    apiName: parts.name,
    hidden: false,
    readonly: false,
    fromFields: [],
    toFields: [],
    deleteOrphans: false,
    companions: { connection: '', count: '', aggregate: '' },
    ...parts,
  };
}

function fieldsNamed(model: Model, names: readonly string[] = []): Field[] | undefined {
  const fields = names.map((name) => model.fields.find((field) => field.name === name));
  return fields.every((field) => field !== undefined) ? fields : undefined;
}

/** Prisma's join table: column A points at the model that sorts first, or in a self relation is `first`'s own row. */
function linkImplicitly(first: Relation, second: Relation, relationName: string, longestName: number): void {
  const table = { name: `_${relationName}`.slice(0, longestName), schema: first.from.table.schema };
  const join = { ...emptyModel(table.name, table), implicit: true, hidden: true };
  const [toA, toB] = [first, second].map(({ from }, index) => {
    const column = { ...aliasField(from.identity[0]!, index === 0 ? 'A' : 'B'), table, inherited: undefined };
    const foreignKey = { onDelete: 'Cascade', onUpdate: 'Cascade' } as const;
    const ends = { from: join, to: from, fromFields: [column], toFields: from.identity };
    const relation = newRelation({ name: `to${column.name}`, many: false, foreignKey, ...ends });
    join.fields.push(Object.assign(column, { apiName: column.name, updatedAt: false, readonly: false, hidden: false }));
    join.relations.push(relation);
    from.referrers.push(relation);
    return relation;
  }) as [Relation, Relation];
  join.identity = join.fields;
  join.keys = [{ apiName: 'A_B', fields: join.fields }];
  for (const [relation, near, far] of [
    [first, toA, toB],
    [second, toB, toA],
  ] as const) {
    Object.assign(relation, {
      link: { near, far, symmetric: false },
      fromFields: near.toFields,
      toFields: far.toFields,
    });
  }
}

function pairUp(relation: Relation, opposite: Relation, relationName: string, longestName: number): void {
  relation.opposite = opposite;
  opposite.opposite = relation;
  if (relation.many && opposite.many) {
    const inOrder =
      relation.from === opposite.from ? relation.name < opposite.name : relation.from.name < opposite.from.name;
    if (inOrder) linkImplicitly(relation, opposite, relationName, longestName);
    else linkImplicitly(opposite, relation, relationName, longestName);
    return;
  }
  const [holder, other] = relation.foreignKey ? [relation, opposite] : [opposite, relation];
  other.fromFields = holder.toFields;
  other.toFields = holder.fromFields;
}

/** Adds the relations that the schema declares. One that rests on an ignored or unsupported column is left out. */
export function addSchemaRelations(
  models: Model[],
  sources: readonly DMMF.Model[],
  annotations: AnnotationReader,
  provider: string,
): void {
  const byName = new Map(models.map((model) => [model.name, model]));
  const longestName = provider === 'sqlite' ? Infinity : LONGEST_TABLE_NAME + (provider === 'mysql' ? 1 : 0);
  const unpaired = new Map<string, Relation>();
  for (const source of sources) {
    const from = byName.get(source.name)!;
    for (const field of source.fields) {
      const to = field.kind === 'object' ? byName.get(field.type) : undefined;
      const fromFields = fieldsNamed(from, field.relationFromFields);
      const toFields = to && fieldsNamed(to, field.relationToFields);
      if (!to || !fromFields || !toFields) continue;
      const notes = annotations.on(from.name, field.name);
      notes.refuseAny(['label', 'discriminator'], `stands on the relation ${field.name}. Move it above a column.`);
      const relation = newRelation({
        name: field.name,
        description: notes.description,
        hidden: notes.has('hide'),
        readonly: notes.has('readonly') || from.view || to.view,
        many: field.isList,
        from,
        to,
        fromFields,
        toFields,
      });
      if (fromFields.length > 0) {
        relation.foreignKey = {
          onDelete: (field.relationOnDelete ?? (field.isRequired ? 'Restrict' : 'SetNull')) as ReferentialAction,
          onUpdate: (field.relationOnUpdate ?? 'Cascade') as ReferentialAction,
        };
        if (!from.view) to.referrers.push(relation);
      }
      from.relations.push(relation);
      const pairKey = JSON.stringify([field.relationName, ...[from.name, to.name].sort()]);
      const opposite = unpaired.get(pairKey);
      if (opposite) pairUp(relation, opposite, field.relationName!, longestName);
      else unpaired.set(pairKey, relation);
    }
  }
  for (const model of models) model.relations = model.relations.filter(({ fromFields }) => fromFields.length > 0);
}

const COMPARABLE_TYPES = [['Int', 'BigInt']];

/** Adds the read-only relations of the config. */
export function addDeclaredRelations(models: Model[], declared: Settings['relations']): void {
  for (const [place, { to: target, fields, references, many, where, description }] of Object.entries(declared)) {
    const refuse = (problem: string): never => {
      throw new SetupError(`Config relations["${place}"]: ${problem}`);
    };
    const modelNamed = (name: string): Model => findModel({ models }, name) ?? refuse(noSuchModel({ models }, name));
    const columns = (model: Model, names: string[]): Field[] =>
      names.map((name) => fieldsNamed(model, [name])?.[0] ?? refuse(noSuchMember(model, name)));
    const [modelName = '', name = '', ...rest] = place.split('.');
    if (!isGraphQLName(name) || rest.length > 0) refuse('write the key as "Model.newField".');
    const [from, to] = [modelNamed(modelName), modelNamed(target)];
    if ([...from.fields, ...from.relations].some((member) => member.name === name)) {
      refuse(`${from.name} already has a field "${name}". Choose another name.`);
    }
    if (fields.length !== references.length) refuse('"fields" and "references" must be equally long.');
    const [fromFields, toFields] = [columns(from, fields), columns(to, references)];
    fromFields.forEach((field, index) => {
      const other = toFields[index]!;
      const alike = COMPARABLE_TYPES.some((types) => types.includes(field.type) && types.includes(other.type));
      if (field.list || other.list || !(alike || (field.type === other.type && field.enum === other.enum))) {
        refuse(`${field.name} (${field.type}) cannot be compared with ${other.name} (${other.type}).`);
      }
    });
    const unique = to.keys.some((key) => sameFields(key.fields, toFields));
    const parts = { name, description, from, to, fromFields, toFields };
    from.relations.push(newRelation({ ...parts, many: many ?? !unique, readonly: true, fixedWhere: where }));
  }
}
