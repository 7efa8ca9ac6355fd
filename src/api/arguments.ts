import { GatewayError } from '../errors.js';
import { orderFor } from '../model/order.js';
import type { Model, Relation } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import type { RowChoice } from '../sql/select.js';
import type { Blueprint } from './blueprint.js';
import { orderByInput } from './inputs/order.js';
import { whereInput } from './inputs/where.js';
import type { Args, Inputs } from './kit.js';

export function whereArgs(blueprint: Blueprint, model: Model): Inputs {
  return { where: { type: whereInput(blueprint, model) } };
}

export function orderedArgs(blueprint: Blueprint, model: Model): Inputs {
  const order = orderByInput(blueprint, model);
  return { where: { type: whereInput(blueprint, model) }, orderBy: order && { type: order, list: true } };
}

export function sliceArgs({ kit }: Blueprint): Inputs {
  const count = { type: kit.builtIn('Int') };
  return { take: count, skip: count };
}

export function listArgs(blueprint: Blueprint, model: Model): Inputs {
  return { ...orderedArgs(blueprint, model), ...sliceArgs(blueprint) };
}

/** An argument that counts rows. */
export function countArg(args: Args, name: string): number | undefined {
  const count = (args[name] ?? undefined) as number | undefined;
  if (count !== undefined && count < 0)
    throw new GatewayError('BAD_INPUT', `"${name}" cannot be negative; got ${count}.`);
  return count;
}

export function listChoice(model: Model, args: Args, relation?: Relation): RowChoice {
  return {
    where: parseWhere(model, args.where),
    order: orderFor(model, args.orderBy, relation),
    take: countArg(args, 'take'),
    skip: countArg(args, 'skip'),
  };
}
