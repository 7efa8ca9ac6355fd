import { isOrderable } from '../../model/fields.js';
import { wordIn } from '../../model/lookup.js';
import { canMeasure, COUNT, MEASURE_FUNCTIONS, type MeasureFunction, measureOf } from '../../model/measure.js';
import { DIRECTIONS } from '../../model/order.js';
import type { Field, Model } from '../../model/types.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Inputs, Ref, Typed } from '../kit.js';
import { wordsEnum } from '../scalars.js';
import { fieldFilterInput } from './where.js';

function direction(blueprint: Blueprint): Typed {
  const description = 'A direction. Without NullsFirst or NullsLast, nulls stand where the database puts them.';
  return { type: wordsEnum(blueprint, blueprint.names.shared('SortOrder'), description, DIRECTIONS) };
}

function directionsFor(blueprint: Blueprint, fields: Field[]): Inputs {
  const typed = direction(blueprint);
  return entriesFor(fields, ({ apiName }) => [apiName, typed]);
}

export function measurable({ policy }: Blueprint, model: Model, fn: MeasureFunction): Field[] {
  return policy.fields(model).filter((field) => canMeasure(fn, field));
}

/** `count`, and each of `sum`, `avg`, `min` and `max` that the model has a field for. */
function measureOrders(blueprint: Blueprint, model: Model, spell = (word: string) => word): Inputs {
  const { kit, names } = blueprint;
  return {
    [spell('count')]: direction(blueprint),
    ...entriesFor(MEASURE_FUNCTIONS, (fn) => {
      const fields = measurable(blueprint, model, fn);
      const name = names.of(model, fn === 'sum' || fn === 'avg' ? 'NumberOrder' : 'ExtremeOrder');
      return fields.length > 0
        ? [spell(fn), { type: kit.input(name, undefined, () => directionsFor(blueprint, fields)) }]
        : undefined;
    }),
  };
}

/** Undefined where the role can read nothing to order by. */
export function orderByInput(blueprint: Blueprint, model: Model): Ref | undefined {
  const { kit, names, policy } = blueprint;
  const [fields, relations] = [policy.fields(model).filter(isOrderable), policy.relations(model)];
  if (fields.length === 0 && !relations.some(({ many }) => many)) return undefined;
  return kit.input(names.of(model, 'OrderBy'), `One key to order ${model.apiName} rows by.`, () => {
    const inputs = directionsFor(blueprint, fields);
    for (const { apiName, to, many, companions } of relations) {
      const type = many
        ? kit.input(names.of(to, 'AggregateOrder'), undefined, () => measureOrders(blueprint, to))
        : orderByInput(blueprint, to);
      if (many) inputs[companions.count] = direction(blueprint);
      inputs[many ? companions.aggregate : apiName] = type && { type };
    }
    return inputs;
  });
}

export function groupOrderInput(blueprint: Blueprint, model: Model): Ref {
  return blueprint.kit.input(
    blueprint.names.of(model, 'GroupOrder'),
    'One key to order groups by: a field of "by", or a measure.',
    () => ({
      ...directionsFor(blueprint, blueprint.policy.fields(model).filter(isOrderable)),
      ...measureOrders(blueprint, model, (word) => wordIn(model, word)),
    }),
  );
}

const MEASURE_FILTERS = { sum: 'SumFilter', avg: 'AverageFilter', min: 'ExtremeFilter', max: 'ExtremeFilter' } as const;

export function havingInput(blueprint: Blueprint, model: Model): Ref {
  const { kit, names } = blueprint;
  return kit.input(names.of(model, 'Having'), "Conditions on a group's measures, which must all hold.", () => ({
    count: { type: fieldFilterInput(blueprint, COUNT.result) },
    ...entriesFor(MEASURE_FUNCTIONS, (fn) => {
      const fields = measurable(blueprint, model, fn);
      const filters = () =>
        entriesFor(fields, (field) => [
          field.apiName,
          { type: fieldFilterInput(blueprint, measureOf(fn, field).result) },
        ]);
      return fields.length > 0
        ? [fn, { type: kit.input(names.of(model, MEASURE_FILTERS[fn]), undefined, filters) }]
        : undefined;
    }),
    ...entriesFor(['AND', 'OR', 'NOT'], (word) => [word, { type: havingInput(blueprint, model), list: true }]),
  }));
}
