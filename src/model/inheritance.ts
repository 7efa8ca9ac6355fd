import { InvalidValue, parseScalar } from '../values/parse.js';
import type { Annotation, AnnotationReader } from './annotations.js';
import { findModel, membersOf, noSuchMember, noSuchModel, sameFields } from './lookup.js';
import { emptyModel } from './relations.js';
import type { Field, Model, Relation } from './types.js';

function discriminatorValue(base: Model, { args, refuse }: Annotation<'subtype' | 'variant'>): unknown {
  if (!base.discriminator) return refuse(`needs a field of ${base.name} marked @gateway.discriminator. Add that.`);
  try {
    const value = parseScalar(base.discriminator, args.value);
    const rival = base.subtypes.find(({ subtype }) => subtype!.value === value);
    return rival ? refuse(`uses the value of ${rival.name}. Give each subtype its own.`) : value;
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    return refuse(`has the wrong value: ${base.name}.${base.discriminator.name} ${error.message}.`);
  }
}

function declareSubtype(model: Model, annotation: Annotation<'subtype'>, models: Model[]): void {
  const { args, refuse } = annotation;
  const base = findModel({ models }, args.of) ?? refuse(`names no base. ${noSuchModel({ models }, args.of)}`);
  if (model.discriminator) refuse('stands on a model that has a discriminator. A subtype cannot have subtypes.');
  const value = discriminatorValue(base, annotation);
  const join =
    model.relations.find(
      ({ foreignKey, to, fromFields }) =>
        foreignKey && to === base && model.keys.some((key) => sameFields(key.fields, fromFields)),
    ) ?? refuse(`needs the key of ${model.name} to refer to ${base.name}. Add a @relation on its @id.`);
  for (const member of membersOf(model)) {
    const shared = join.fromFields.some(
      (field, index) => field === member && join.toFields[index]!.name === field.name,
    );
    if (!shared && membersOf(base).some(({ name }) => name === member.name)) {
      refuse(`cannot inherit "${member.name}", which ${model.name} has too. Rename one and keep its column with @map.`);
    }
  }
  // The gateway writes the two rows together, so neither side of the join is written by hand.
  join.readonly = true;
  if (join.opposite) join.opposite.readonly = true;
  model.subtype = { base, value, join };
  base.subtypes.push(model);
}

function declareVariant(base: Model, annotation: Annotation<'variant'>, models: Model[]): Model {
  const { args, refuse } = annotation;
  if (findModel({ models }, args.name)) refuse(`cannot add "${args.name}", which is a model. Choose another name.`);
  const value = discriminatorValue(base, annotation);
  const variant = {
    ...emptyModel(args.name, base.table),
    hidden: base.hidden,
    readonly: base.readonly,
    view: base.view,
  };
  variant.subtype = { base, value };
  for (const name of args.fields) {
    const member = membersOf(base).find((candidate) => candidate.name === name) ?? refuse(noSuchMember(base, name));
    if (member === base.discriminator || base.identity.includes(member as Field)) {
      refuse(`lists "${name}", which every row has. Take it out of fields.`);
    }
    base.variantMembers.add(member);
    variant.variantMembers.add(member);
  }
  base.subtypes.push(variant);
  return variant;
}

/** Marks discriminators and subtypes, and adds a model for each single-table subtype. */
export function declareSubtypes(models: Model[], annotations: AnnotationReader): void {
  const declared = models.slice();
  for (const model of declared) {
    for (const field of model.fields) {
      const annotation = annotations.on(model.name, field.name).get('discriminator');
      if (!annotation) continue;
      if (model.discriminator) annotation.refuse(`is already on ${model.discriminator.name}. Keep one.`);
      model.discriminator = field;
    }
  }
  for (const model of declared) {
    const notes = annotations.on(model.name);
    const subtype = notes.get('subtype');
    if (subtype) declareSubtype(model, subtype, declared);
    for (const variant of notes.all('variant')) models.push(declareVariant(model, variant, models));
  }
}

/** Gives a subtype its base's members, under the names that they have there. */
export function inherit(model: Model): void {
  const { base, join } = model.subtype!;
  const belongs = (member: Field | Relation): boolean =>
    !base.variantMembers.has(member) || model.variantMembers.has(member);
  const shown = new Map<Field, Field>();
  base.fields.forEach((field, index) => {
    const own = model.fields.find(({ name }) => name === field.name);
    if (own) Object.assign(own, { apiName: field.apiName, hidden: field.hidden, label: field.label });
    const copy = join ? { ...field, column: `_inherited_${index}`, inherited: field } : { ...field };
    // Another subtype's column is still needed for its default and for the keys that it is part of.
    shown.set(field, own ?? { ...copy, hidden: field.hidden || !belongs(field) });
  });
  const shownAs = (fields: Field[]): Field[] => fields.map((field) => shown.get(field)!);
  model.fields = [...new Set([...shown.values(), ...model.fields])];
  model.relations = [
    ...base.relations.map((relation) => ({
      ...relation,
      from: model,
      fromFields: shownAs(relation.fromFields),
      hidden: relation.hidden || !belongs(relation),
      inherited: relation,
    })),
    ...model.relations,
  ];
  for (const { apiName, fields } of base.keys) {
    if (!model.keys.some((key) => key.apiName === apiName)) model.keys.push({ apiName, fields: shownAs(fields) });
  }
  if (!join) model.identity = shownAs(base.identity);
  model.variantMembers = new Set();
  model.tree = base.tree ?? model.tree;
}
