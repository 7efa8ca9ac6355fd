import type { ChangeEvent } from '../../events/visible.js';
import { familyKey } from '../../model/lookup.js';
import type { Model } from '../../model/types.js';
import { CHANGE_KINDS } from '../../events/types.js';
import { whereArgs } from '../arguments.js';
import type { Blueprint } from '../blueprint.js';
import type { Outputs, Ref } from '../kit.js';
import { modelType } from '../outputs/model.js';
import { scalarType, wordsEnum } from '../scalars.js';

function kindType(blueprint: Blueprint): Ref {
  return wordsEnum(blueprint, blueprint.names.shared('ChangeKind'), 'What a write did to a row.', CHANGE_KINDS);
}

function changeType(blueprint: Blueprint, model: Model): Ref {
  const { kit, names, policy } = blueprint;
  const shown = familyKey(model).filter((field) => policy.reads(model, field));
  const keyOf = ({ key }: ChangeEvent) =>
    Object.fromEntries(
      shown.map(({ name, apiName, enum: type }) => [
        apiName,
        type?.values.find((value) => value.name === key[name])?.apiName ?? key[name],
      ]),
    );
  return kit.object<ChangeEvent>(names.of(model, 'Change'), `A committed change to one ${model.apiName}.`, () => ({
    kind: { type: kindType(blueprint), required: true, resolve: ({ kind }) => kind },
    key: {
      type: scalarType(blueprint, 'Json'),
      required: true,
      description: "The fields of the row's primary key that the caller may read.",
      resolve: keyOf,
    },
    row: {
      type: modelType(blueprint, model),
      description: 'The row as it stands when the event is read. Null once it is deleted.',
      resolve: ({ row }) => row,
    },
  }));
}

/** The engine feeds these fields itself, so that subscribers can share reads. */
export function subscriptionFields(blueprint: Blueprint, model: Model): Outputs<ChangeEvent> {
  if (!blueprint.policy.offers(model, 'read') || model.view || familyKey(model).length === 0) return {};
  return {
    [blueprint.names.root(model).changed]: {
      type: changeType(blueprint, model),
      required: true,
      description: `Each ${model.apiName} written through the gateway, once the write is committed.`,
      args: {
        ...whereArgs(blueprint, model),
        on: { type: kindType(blueprint), list: true, description: 'The kinds of change to send. By default, all.' },
      },
      plan: { reads: { as: 'one', model } },
      resolve: (event) => event,
    },
  };
}
