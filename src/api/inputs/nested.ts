import { wordIn } from '../../model/lookup.js';
import type { Model, Relation } from '../../model/types.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Inputs, Ref, Typed } from '../kit.js';
import { dataInput, dataInputs, hasData, incrementInput, rowInput } from './data.js';
import { keyInputs, whereUniqueInput } from './where.js';

// Nested inputs belong to the target model, and not to the path that leads to it, so that their
// number grows with the schema and not with its depth. Only a join model's columns call for more.

type Action = 'create' | 'update';

function mayLink({ policy }: Blueprint, { link }: Relation): boolean {
  return (
    !link ||
    policy.grant(link.near.from, 'create') !== undefined ||
    policy.grant(link.near.from, 'delete') !== undefined
  );
}

export function canConnect(blueprint: Blueprint, relation: Relation): boolean {
  return blueprint.policy.keys(relation.to).length > 0 && mayLink(blueprint, relation);
}

/** The input for the join row's own columns, where it has some that the role may set. */
function linkInput(blueprint: Blueprint, { link }: Relation): Typed | undefined {
  if (!link) return undefined;
  const join = link.near.from;
  const { policy } = blueprint;
  const isOwn = ({ name }: { name: string }): boolean =>
    ![...link.near.fromFields, ...link.far.fromFields].some((field) => field.name === name);
  const action = (['update', 'create'] as const).find(
    (candidate) =>
      policy.offers(join, candidate) &&
      join.fields.some((field) => isOwn(field) && policy.writes(join, candidate, field)),
  );
  // A row of a bulk call has every field that either action may set, and demands none.
  return (
    action && {
      type: rowInput(blueprint, join)!,
      description: `The columns of the ${join.apiName} that joins the two.`,
    }
  );
}

function operationInputs(blueprint: Blueprint, relation: Relation, action: Action, link: Typed | undefined): Inputs {
  const { kit, names, policy } = blueprint;
  const { to, many } = relation;
  const [unique, create] = [whereUniqueInput(blueprint, to), dataInput(blueprint, to, 'create')];
  const withLink = (plain: Ref | undefined, suffix: 'Connect' | 'Create', fields: () => Inputs): Typed | undefined =>
    plain && {
      type: link
        ? kit.input(names.of(relation, suffix), undefined, () => ({ ...fields(), [wordIn(to, 'link')]: link }))
        : plain,
      list: many,
    };
  const connect = withLink(unique, 'Connect', () => keyInputs(blueprint, to));
  const either = () => ({ where: { type: unique!, required: true }, create: { type: create!, required: true }, link });
  const eitherName = link ? names.of(relation, 'ConnectOrCreate') : names.of(to, 'ConnectOrCreate');
  const attaching = {
    create: withLink(create, 'Create', () => dataInputs(blueprint, to, 'create')),
    connect,
    connectOrCreate: unique && create && { type: kit.input(eitherName, undefined, either), list: many },
  };
  if (action === 'create') return attaching;
  const update = dataInput(blueprint, to, 'update');
  const deletes = policy.offers(to, 'delete');
  if (!many) {
    const flag = { type: kit.builtIn('Boolean') };
    return { ...attaching, disconnect: flag, update: update && { type: update }, delete: deletes ? flag : undefined };
  }
  const keys = unique && { type: unique, list: true };
  const edit = (): Inputs => {
    const increment = incrementInput(blueprint, to);
    return {
      where: { type: unique!, required: true },
      data: { type: update! },
      increment: increment && { type: increment },
    };
  };
  const edits = unique && update && { type: kit.input(names.of(to, 'NestedUpdate'), undefined, edit), list: true };
  return { ...attaching, disconnect: keys, set: connect, update: edits, delete: deletes ? keys : undefined };
}

export function relationInputs(blueprint: Blueprint, model: Model, action: Action): Inputs {
  const { kit, names, policy } = blueprint;
  return entriesFor(model.relations, (relation) => {
    const { to, many, apiName, description } = relation;
    const canCreate = hasData(blueprint, to, 'create') && mayLink(blueprint, relation);
    if (!policy.writes(model, action, relation) || !(canCreate || canConnect(blueprint, relation))) return undefined;
    const link = linkInput(blueprint, relation);
    const verb = action === 'create' ? 'Create' : 'Update';
    const name = link ? names.of(relation, `${verb}Many`) : names.of(to, `${verb}${many ? 'Many' : 'One'}`);
    const summary = `Writes to the related ${to.apiName} ${many ? 'rows' : 'row'}.`;
    return [
      apiName,
      { type: kit.input(name, summary, () => operationInputs(blueprint, relation, action, link)), description },
    ];
  });
}
