import { didYouMean } from '../suggest.js';
import type { DataModel, Field, Model, Relation } from './types.js';

export type Member = Field | Relation;

/** Remembers one result for each object that it is asked about. */
export function memoize<Subject extends object, Result>(compute: (subject: Subject) => Result) {
  const results = new WeakMap<Subject, Result>();
  return (subject: Subject): Result => {
    let result = results.get(subject);
    if (result === undefined) results.set(subject, (result = compute(subject)));
    return result;
  };
}

export function membersOf(model: Model): Member[] {
  return [...model.fields, ...model.relations];
}

const membersByName = memoize((model: Model) => {
  const members = membersOf(model);
  return new Map([
    ...members.map((member) => [member.name, member] as const),
    ...members.map((member) => [member.apiName, member] as const),
  ]);
});

/** By its API name, or else by its Prisma name. Only for a finished model. */
export function findMember(model: Model, name: string): Member | undefined {
  return membersByName(model).get(name);
}

export function noSuchMember(model: Model, name: string): string {
  const known = membersOf(model).map(({ apiName }) => apiName);
  return `${model.apiName} has no field "${name}".${didYouMean(name, known)}`;
}

export function findModel({ models }: Pick<DataModel, 'models'>, name: string): Model | undefined {
  return models.find((model) => model.name === name) ?? models.find((model) => model.apiName === name);
}

export function noSuchModel({ models }: Pick<DataModel, 'models'>, name: string): string {
  return `There is no model "${name}".${didYouMean(
    name,
    models.map((model) => model.name),
  )}`;
}

/** The model's own field called as `field` is, where `field` may be its base's. */
export function ownField(model: Model, field: Field): Field {
  return model.fields.find(({ name }) => name === field.name) ?? field;
}

/** A word of the API, such as `AND` or `link`, which yields to a field of that name. */
export function wordIn(model: Model, word: string): string {
  return findMember(model, word)?.apiName === word ? wordIn(model, `${word}_`) : word;
}

/** The model's foreign keys, less a subtype's key to its base. */
export const foreignKeysOf = memoize((model: Model) =>
  model.relations.filter((relation) => relation.foreignKey && relation !== model.subtype?.join),
);

/** Every field by which a row is found or related. */
export const anchorFields = memoize((model: Model) => [
  ...new Set([
    ...model.keys.flatMap((key) => key.fields),
    ...model.relations.flatMap((relation) => relation.fromFields),
    ...(model.discriminator ? [model.discriminator] : []),
  ]),
]);

/** The model whose table, or whose base's table, a row of `model` is known by. */
export function rootModel(model: Model): Model {
  return model.subtype?.base ?? model;
}

export function isNullable(relation: Relation): boolean {
  return !relation.foreignKey || relation.fromFields.some((field) => field.nullable);
}

/** A nullable foreign key to another model that has a foreign key back. */
export function isCircular(relation: Relation): boolean {
  const from = rootModel(relation.from);
  return (
    relation.foreignKey !== undefined &&
    isNullable(relation) &&
    relation.to !== from &&
    foreignKeysOf(relation.to).some(({ to }) => rootModel(to) === from)
  );
}

export function sameFields(left: readonly Field[], right: readonly Field[]): boolean {
  return left.length === right.length && left.every((field) => right.includes(field));
}

/** The models that a row written as `model` may also be a row of. */
export function familyOf(model: Model): Model[] {
  return model.subtype ? [model.subtype.base, model] : [model, ...model.subtypes];
}

/** For each name of a joined subtype's key, its other name, where the base and the subtype call it differently. */
export const keyTwins = memoize(({ subtype }: Model): Map<string, string> => {
  const join = subtype?.join;
  const pairs = join?.fromFields.map(({ name }, index) => [name, join.toFields[index]!.name] as const) ?? [];
  return new Map(pairs.flatMap(([own, base]) => (own === base ? [] : [[own, base] as const, [base, own] as const])));
});

/** The key that a base and its subtypes share, as fields of `model`. */
export const familyKey = memoize((model: Model) => rootModel(model).identity.map((field) => ownField(model, field)));
