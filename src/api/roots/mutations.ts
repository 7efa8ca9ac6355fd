import type { GraphQLResolveInfo } from 'graphql';
import { GatewayError } from '../../errors.js';
import type { Model, Row } from '../../model/types.js';
import { parseNonEmptyWhere } from '../../model/where.js';
import { fromKeys, readEach } from '../../read/rows.js';
import { deleteWhere, updateWhere } from '../../write/many.js';
import type { WriteSession } from '../../write/session.js';
import { createOne, lockOne, updateOne, upsertOne } from '../../write/single.js';
import { deleteRows } from '../../write/store.js';
import type { Blueprint } from '../blueprint.js';
import { dataInput, incrementInput, valuesInput } from '../inputs/data.js';
import { whereInput, whereUniqueInput } from '../inputs/where.js';
import type { Args, Inputs, Output, Outputs, Ref, Typed } from '../kit.js';
import type { Operation } from '../operation.js';
import { recordType } from '../outputs/model-info.js';
import { modelType } from '../outputs/model.js';
import { bulkFields } from './bulk.js';

const optional = (type: Ref | undefined): Typed | undefined => type && { type };
const required = (type: Ref | undefined): Typed | undefined => type && { type, required: true };

function affected(
  blueprint: Blueprint,
  description: string,
  args: Inputs,
  write: (session: WriteSession, args: Args) => Promise<number>,
): Output {
  const count = { type: blueprint.kit.builtIn('Int'), required: true };
  return {
    type: recordType(blueprint, 'Affected', 'How many rows a write touched.', { count }),
    required: true,
    description,
    args,
    resolve: (_root, given, operation, info) =>
      operation.mutate(info, async () => ({ count: await write(operation.writer, given) })),
  };
}

/** A write of one row. Its payload is read afresh, and is null where the caller may not read the row. */
function single(
  blueprint: Blueprint,
  model: Model,
  description: string,
  args: Inputs,
  write: (operation: Operation, args: Args, info: GraphQLResolveInfo) => Promise<Row>,
): Output {
  return {
    type: modelType(blueprint, model),
    description,
    args,
    async resolve(_root, given, operation, info) {
      const key = (await operation.mutate(info, () => write(operation, given, info))) as Row;
      return (
        await readEach(operation.session, fromKeys(model, model.identity, [key]), operation.shape(info, model))
      )[0];
    },
  };
}

function createField(blueprint: Blueprint, model: Model): Output {
  const description = `Creates a ${model.apiName}, with any related rows.`;
  const args = { data: required(dataInput(blueprint, model, 'create')) };
  if (blueprint.policy.offers(model, 'read'))
    return single(blueprint, model, description, args, ({ writer }, { data }) => createOne(writer, model, data));
  return affected(blueprint, description, args, (session, { data }) => createOne(session, model, data).then(() => 1));
}

function updateFields(blueprint: Blueprint, model: Model): Outputs {
  const names = blueprint.names.root(model);
  const [where, update, values] = [
    required(whereUniqueInput(blueprint, model)),
    dataInput(blueprint, model, 'update'),
    valuesInput(blueprint, model),
  ];
  const increment = optional(incrementInput(blueprint, model));
  const data = { data: update && { type: update, required: true, defaultValue: {} } };
  const upsertArgs = () => ({
    where,
    create: required(dataInput(blueprint, model, 'create')),
    update: data.data,
    increment,
  });
  const manyArgs = () => ({
    where: required(whereInput(blueprint, model)),
    data: { type: values!, required: true, defaultValue: {} },
    increment,
  });
  return {
    [names.update]:
      where &&
      update &&
      single(
        blueprint,
        model,
        `Updates one ${model.apiName}, with any related rows.`,
        { where, ...data, increment },
        ({ writer }, args) => updateOne(writer, model, args.where, args.data, args.increment),
      ),
    [names.upsert]:
      where && blueprint.policy.offers(model, 'create')
        ? single(
            blueprint,
            model,
            `Updates a ${model.apiName}, or creates one where there is none.`,
            upsertArgs(),
            ({ writer }, args) => upsertOne(writer, model, args),
          )
        : undefined,
    [names.updateMany]:
      values &&
      affected(blueprint, `Updates every ${model.apiName} that matches.`, manyArgs(), (session, args) =>
        updateWhere(session, model, parseNonEmptyWhere(model, args.where), args.data, args.increment),
      ),
  };
}

function deleteFields(blueprint: Blueprint, model: Model): Outputs {
  const names = blueprint.names.root(model);
  const where = required(whereUniqueInput(blueprint, model));
  return {
    [names.delete]:
      where &&
      single(
        blueprint,
        model,
        `Deletes one ${model.apiName}, and gives it as it last was.`,
        { where },
        async (operation, args, info) => {
          const target = await lockOne(operation.writer, model, args.where);
          operation.postpone(info, () => deleteRows(operation.writer, model, [target]));
          return target;
        },
      ),
    [names.deleteMany]: affected(
      blueprint,
      `Deletes every ${model.apiName} that matches.`,
      { where: required(whereInput(blueprint, model)) },
      (session, args) => deleteWhere(session, model, parseNonEmptyWhere(model, args.where)),
    ),
    [names.deleteAll]: affected(
      blueprint,
      `Deletes every ${model.apiName}.`,
      { confirm: required(blueprint.kit.builtIn('Boolean')) },
      (session, { confirm }) => {
        if (!confirm)
          throw new GatewayError(
            'BAD_INPUT',
            `Deleting every ${model.apiName} needs confirm: true. Nothing was deleted.`,
          );
        return deleteWhere(session, model, undefined);
      },
    ),
  };
}

export function mutationFields(blueprint: Blueprint, model: Model): Outputs {
  const { policy, names } = blueprint;
  return {
    ...(policy.offers(model, 'create') && { [names.root(model).create]: createField(blueprint, model) }),
    ...(policy.offers(model, 'update') && updateFields(blueprint, model)),
    ...(policy.offers(model, 'delete') && deleteFields(blueprint, model)),
    ...bulkFields(blueprint, model),
  };
}
