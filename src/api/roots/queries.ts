import { GatewayError } from '../../errors.js';
import { COUNT } from '../../model/measure.js';
import type { Model } from '../../model/types.js';
import { parseUnique, parseWhere } from '../../model/where.js';
import { fromKeys, fromTable, readEach, readLists, readMeasures } from '../../read/rows.js';
import { countArg, whereArgs } from '../arguments.js';
import type { Blueprint } from '../blueprint.js';
import { whereUniqueInput } from '../inputs/where.js';
import type { Output, Outputs } from '../kit.js';
import { aggregateField, groupByField } from '../outputs/aggregate.js';
import { connectionField } from '../outputs/connection.js';
import { modelType } from '../outputs/model.js';
import { countField, listField } from '../outputs/rows.js';

function oneField(blueprint: Blueprint, model: Model): Output | undefined {
  const unique = whereUniqueInput(blueprint, model);
  return (
    unique && {
      type: modelType(blueprint, model),
      description: `One ${model.apiName}, by any of its keys.`,
      args: { where: { type: unique, required: true } },
      plan: { reads: { as: 'one', model } },
      async resolve(_root, args, operation, info) {
        const { key, values } = parseUnique(model, args.where);
        return (
          await readEach(operation.session, fromKeys(model, key.fields, [values]), operation.shape(info, model))
        )[0];
      },
    }
  );
}

function sampleField(blueprint: Blueprint, model: Model): Output {
  const { kit } = blueprint;
  return {
    type: modelType(blueprint, model),
    list: true,
    required: true,
    description: `${model.apiName} rows chosen at random. Give exactly one of limit and percent.`,
    args: {
      ...whereArgs(blueprint, model),
      limit: { type: kit.builtIn('Int') },
      percent: { type: kit.builtIn('Float') },
    },
    async resolve(_root, args, operation, info) {
      const { session } = operation;
      const percent = (args.percent ?? undefined) as number | undefined;
      let take = countArg(args, 'limit');
      if ((take === undefined) === (percent === undefined))
        throw new GatewayError('BAD_INPUT', 'Give exactly one of "limit" and "percent".');
      const where = parseWhere(model, args.where);
      if (percent !== undefined) {
        if (percent < 0 || percent > 100)
          throw new GatewayError('BAD_INPUT', `"percent" runs from 0 to 100; got ${percent}.`);
        const [measured] = await readMeasures(session, fromTable(model), where, [COUNT]);
        take = Math.round(((measured![COUNT.result.name] as number) * percent) / 100);
      }
      const [rows] = await readLists(session, fromTable(model), operation.shape(info, model), {
        where,
        order: 'random',
        take,
      });
      return operation.returning(rows!, info);
    },
  };
}

export function queryFields(blueprint: Blueprint, model: Model): Outputs {
  if (!blueprint.policy.offers(model, 'read')) return {};
  const names = blueprint.names.root(model);
  return {
    [names.one]: oneField(blueprint, model),
    [names.list]: listField(blueprint, { model }, `${model.apiName} rows. Without take, all that match.`),
    [names.connection]: connectionField(blueprint, { model }),
    [names.count]: countField(blueprint, { model }),
    [names.aggregate]: aggregateField(blueprint, { model }),
    [names.groupBy]: groupByField(blueprint, model),
    [names.sample]: sampleField(blueprint, model),
  };
}
