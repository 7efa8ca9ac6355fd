import pluralize from 'pluralize';
import type { Annotation, AnnotationReader, Annotations } from './annotations.js';
import { sameFields } from './lookup.js';
import { newRelation } from './relations.js';
import type { Model, Relation } from './types.js';

/** Relations that the gateway names, and that therefore yield to the schema's own names. */
export type AutomaticRelations = Set<Relation>;

function throughRelation(toJoin: Relation, far: Relation, name: string, symmetric: boolean): Relation {
  return newRelation({
    name,
    description: `The ${far.to.name} rows reached through ${toJoin.name}.`,
    from: toJoin.from,
    to: far.to,
    many: true,
    readonly: toJoin.readonly || toJoin.to.readonly,
    fromFields: toJoin.fromFields,
    toFields: far.toFields,
    link: { near: toJoin.opposite!, far, symmetric, order: toJoin.defaultOrder },
  });
}

/** The join model's other foreign keys, where `relation` is a to-many to it. */
function farEnds(relation: Relation): Relation[] {
  if (!relation.many || relation.link || !relation.opposite) return [];
  return relation.to.relations.filter((far) => far.foreignKey && far !== relation.opposite);
}

function namedThrough(relation: Relation, { args, refuse }: Annotation<'through'>): Relation {
  const ends = farEnds(relation);
  if (ends.length === 0) refuse('needs a to-many relation to a join model that has a second foreign key.');
  const far = args.to === undefined && ends.length === 1 ? ends[0] : ends.find(({ name }) => name === args.to);
  const choices = ends.map(({ name }) => `"${name}"`).join(' or ');
  return far
    ? throughRelation(relation, far, args.name, false)
    : refuse(`needs to: ${choices}, a relation of ${relation.to.name}.`);
}

function symmetricRelation(relation: Relation, { args, refuse }: Annotation<'symmetric'>): Relation {
  const description = `The rows linked to this one through ${relation.name}, in either direction.`;
  if (relation.link && relation.to === relation.from) {
    const { from, to, fromFields, toFields, readonly, defaultOrder } = relation;
    const parts = { from, to, fromFields, toFields, readonly, defaultOrder, description };
    return newRelation({ ...parts, name: args.name, many: true, link: { ...relation.link, symmetric: true } });
  }
  const ends = farEnds(relation).filter(
    (far) => far.to === relation.from && sameFields(far.toFields, relation.fromFields),
  );
  if (ends.length !== 1) {
    refuse(`needs one side of a many-to-many from ${relation.from.name} to itself, with or without a join model.`);
  }
  return { ...throughRelation(relation, ends[0]!, args.name, true), description };
}

function automaticThrough(relation: Relation): Relation | undefined {
  const join = relation.to;
  const near = relation.opposite;
  const far = farEnds(relation).find(
    ({ fromFields }) =>
      sameFields([...new Set([...near!.fromFields, ...fromFields])], join.identity) &&
      fromFields.length < join.identity.length &&
      near!.fromFields.length < join.identity.length,
  );
  if (!far || relation.hidden || far.hidden || join.hidden) return undefined;
  return throughRelation(relation, far, pluralize(far.name), false);
}

function applyOptions(relation: Relation, notes: Annotations): void {
  const order = notes.get('orderBy');
  if (order && !relation.many) order.refuse('stands on a to-one relation. Move it above a list.');
  relation.defaultOrder = order && Object.entries(order.args).map(([name, direction]) => ({ [name]: direction }));
  const orphans = notes.get('deleteOrphans');
  if (orphans && (relation.link || relation.opposite?.many)) {
    orphans.refuse('needs a one-to-many or one-to-one, where a child has one parent. Move it to the parent side.');
  }
  relation.deleteOrphans = orphans !== undefined;
}

/** Adds default orders, orphan deletion and the direct fields through join models. */
export function addRelationPatterns(models: Model[], annotations: AnnotationReader): AutomaticRelations {
  const automatic: AutomaticRelations = new Set();
  for (const model of models) {
    for (const relation of model.relations.slice()) {
      const notes = annotations.on(model.name, relation.name);
      applyOptions(relation, notes);
      const add = (added: Relation, { refuse }: Annotation): void => {
        const taken = [...model.fields, ...model.relations].some(
          (member) => member.name === added.name && !automatic.has(member as Relation),
        );
        if (taken) refuse(`cannot add "${added.name}": ${model.name} has a field of that name. Choose another.`);
        model.relations.push(added);
      };
      const symmetric = notes.get('symmetric');
      if (symmetric) add(symmetricRelation(relation, symmetric), symmetric);
      for (const through of notes.all('through')) add(namedThrough(relation, through), through);
      const direct = symmetric || notes.has('through') ? undefined : automaticThrough(relation);
      if (direct) {
        automatic.add(direct);
        model.relations.push(direct);
      }
    }
  }
  return automatic;
}
