import type { AnnotationReader } from './annotations.js';
import { isNullable, type Member, membersOf } from './lookup.js';
import { Namespace, toGraphQLName } from './naming.js';
import type { AutomaticRelations } from './patterns.js';
import type { Model } from './types.js';

function claimDeclaredNames(model: Model, members: Member[], names: Namespace, annotations: AnnotationReader): void {
  const renamed = (member: Member) => annotations.on(model.name, member.name).get('name');
  const plain = members.filter((member) => !renamed(member));
  for (const member of plain) {
    const what = `The field ${model.name}.${member.name}`;
    if (toGraphQLName(member.name) === member.name) member.apiName = names.claim(member.name, what);
  }
  for (const member of members) {
    const annotation = renamed(member);
    if (annotation && names.has(annotation.args)) annotation.refuse(`is taken in ${model.name}. Choose another name.`);
    if (annotation || toGraphQLName(member.name) !== member.name) {
      member.apiName = names.claim(
        annotation?.args ?? toGraphQLName(member.name),
        `The field ${model.name}.${member.name}`,
      );
    }
  }
}

/**
 * Names a model's members and the fields generated beside them. A base and its subtypes share
 * `inheritedNames`, so that an interface's field means the same on each of its types.
 */
export function nameMembers(
  model: Model,
  annotations: AnnotationReader,
  automatic: AutomaticRelations,
  clashes: string[],
  inheritedNames: string[] = [],
): string[] {
  const names = new Namespace(clashes, ['_label', ...inheritedNames]);
  const sharedKey = (member: Member): boolean =>
    model.subtype?.base.fields.some(({ name }) => name === member.name) ?? false;
  const declared = membersOf(model).filter(
    (member) => !sharedKey(member) && (member.kind === 'field' || !automatic.has(member)),
  );
  claimDeclaredNames(model, declared, names, annotations);
  const generated: string[] = [];
  const subtypeNames = new Set(model.subtypes.flatMap((subtype) => membersOf(subtype).map(({ name }) => name)));
  for (const name of subtypeNames) if (!names.has(name)) names.claim(name, '');
  const claim = (wanted: string): string => {
    generated.push(names.claim(wanted, `The generated field ${model.name}.${wanted}`));
    return generated.at(-1)!;
  };
  for (const relation of model.relations) {
    if (automatic.has(relation)) relation.name = relation.apiName = claim(toGraphQLName(relation.name));
  }
  for (const relation of model.relations.filter(({ many }) => many)) {
    const [connection, count, aggregate] = ['Connection', 'Count', 'Aggregate'].map((suffix) =>
      claim(relation.apiName + suffix),
    ) as [string, string, string];
    relation.companions = { connection, count, aggregate };
  }
  const via = model.relations.filter(
    (relation) => relation.foreignKey && relation.to === model && relation.opposite?.many && !relation.hidden,
  );
  via.sort((left, right) => Number(isNullable(right)) - Number(isNullable(left)));
  if (via.length > 0 && model.identity.length > 0) {
    model.tree = { ancestors: claim('ancestors'), descendants: claim('descendants'), via };
  }
  const keyNames = new Namespace(clashes);
  for (const key of [...model.keys].sort((left, right) => left.fields.length - right.fields.length)) {
    const wanted =
      key.fields.length === 1
        ? key.fields[0]!.apiName
        : key.apiName || key.fields.map(({ apiName }) => apiName).join('_');
    key.apiName = keyNames.claim(toGraphQLName(wanted), `A key of ${model.name}`);
  }
  return [...declared.map(({ apiName }) => apiName), ...generated];
}
