import { GatewayError } from '../../errors.js';
import { ownField } from '../../model/lookup.js';
import type { Model, Row } from '../../model/types.js';
import { parseWhere } from '../../model/where.js';
import { readTrees } from '../../read/rows.js';
import { countArg, whereArgs } from '../arguments.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Output, Outputs } from '../kit.js';
import { enumValueName } from '../scalars.js';
import { modelType } from './model.js';

/** `ancestors` and `descendants`, on a model that has a self one-to-many which the role can follow both ways. */
export function treeFields(blueprint: Blueprint, model: Model): Outputs<Row> {
  const { kit, names, policy } = blueprint;
  const { tree } = model;
  const ways =
    tree?.via.filter(
      (relation) => policy.reads(relation.from, relation) && policy.reads(relation.to, relation.opposite!),
    ) ?? [];
  const owner = ways[0]?.from;
  if (!tree || !owner) return {};
  const choices = () => entriesFor(ways, ({ apiName }) => [enumValueName(apiName), { value: apiName }]);
  const field = (direction: 'ancestors' | 'descendants'): Output<Row> => ({
    type: modelType(blueprint, owner),
    list: true,
    required: true,
    description: `Every row ${direction === 'ancestors' ? 'above' : 'below'} this one, nearest first.`,
    args: {
      maxDepth: { type: kit.builtIn('Int') },
      ...whereArgs(blueprint, owner),
      via:
        tree.via.length > 1
          ? { type: kit.enum(names.of(owner, 'Via'), 'The relation that leads to the parent.', choices) }
          : undefined,
    },
    plan: { needs: owner.identity.map((key) => ownField(model, key)) },
    async resolve(parent, args, operation, info) {
      const rows = await operation.load(info, tree, owner.identity, parent, () => {
        const via = args.via == null && ways.length === 1 ? ways[0] : ways.find(({ apiName }) => apiName === args.via);
        if (!via) {
          throw new GatewayError(
            'BAD_INPUT',
            `${owner.apiName} has several trees. Give via: ${ways.map(({ apiName }) => apiName).join(' or ')}.`,
          );
        }
        const walk = { via, direction, maxDepth: countArg(args, 'maxDepth'), where: parseWhere(owner, args.where) };
        const shape = operation.shape(info, owner);
        return (starts) => readTrees(operation.session, walk, shape, starts);
      });
      return operation.returning(rows, info);
    },
  });
  return { [tree.ancestors]: field('ancestors'), [tree.descendants]: field('descendants') };
}
