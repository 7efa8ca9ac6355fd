import type { GraphQLResolveInfo } from 'graphql';
import { isOrderable } from '../../model/fields.js';
import { findMember } from '../../model/lookup.js';
import { COUNT, type Measure, MEASURE_FUNCTIONS, type MeasureFunction, measureOf } from '../../model/measure.js';
import type { Field, Model, Row } from '../../model/types.js';
import { parseWhere } from '../../model/where.js';
import { readGroups } from '../../read/groups.js';
import { readMeasures } from '../../read/rows.js';
import { countArg, sliceArgs, whereArgs } from '../arguments.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import { groupOrderInput, havingInput, measurable } from '../inputs/order.js';
import type { Output, Outputs } from '../kit.js';
import { enumValueName, typeOf } from '../scalars.js';
import { subfields } from '../selection.js';
import { resolveRows, type Rows } from './rows.js';

/** A row of measures, seen through one of `sum`, `avg`, `min` and `max`. */
interface Measured {
  row: Row;
  fn: MeasureFunction;
}

const MEASURE_TYPES = { sum: 'Sums', avg: 'Averages', min: 'Extremes', max: 'Extremes' } as const;

function measureFields(blueprint: Blueprint, model: Model): Outputs<Row> {
  const { kit, names } = blueprint;
  return {
    count: { type: kit.builtIn('Int'), required: true, resolve: (row) => row[COUNT.result.name] },
    ...entriesFor(MEASURE_FUNCTIONS, (fn): [string, Output<Row>] | undefined => {
      const fields = measurable(blueprint, model, fn);
      if (fields.length === 0) return undefined;
      const type = kit.object<Measured>(
        names.of(model, MEASURE_TYPES[fn]),
        'Each is null where no row has a value.',
        () =>
          entriesFor(fields, (field) => [
            field.apiName,
            {
              type: typeOf(blueprint, measureOf(fn, field).result).type,
              resolve: (measured) => measured.row[measureOf(measured.fn, field).result.name],
            },
          ]),
      );
      return [fn, { type, required: true, resolve: (row): Measured => ({ row, fn }) }];
    }),
  };
}

function selectedMeasures(model: Model, info: GraphQLResolveInfo): Measure[] {
  const selected = subfields(info, info.fieldNodes);
  const measures = MEASURE_FUNCTIONS.flatMap((fn) =>
    [...subfields(info, selected.get(fn) ?? []).keys()].flatMap((name) =>
      name === '__typename' ? [] : measureOf(fn, findMember(model, name) as Field),
    ),
  );
  return [COUNT, ...measures];
}

export function aggregateField(blueprint: Blueprint, rows: Rows): Output<Row> {
  const { model, relation } = rows;
  return {
    type: blueprint.kit.object(blueprint.names.of(model, 'Aggregate'), `Measures of ${model.apiName} rows.`, () =>
      measureFields(blueprint, model),
    ),
    required: true,
    args: whereArgs(blueprint, model),
    plan: { needs: relation?.fromFields },
    resolve: resolveRows(rows, (args, { session }, info) => {
      const [where, measures] = [parseWhere(model, args.where), selectedMeasures(model, info)];
      return (origin) => readMeasures(session, origin, where, measures);
    }),
  };
}

export function groupByField(blueprint: Blueprint, model: Model): Output | undefined {
  const { kit, names, policy } = blueprint;
  const fields = policy.fields(model).filter(isOrderable);
  if (fields.length === 0) return undefined;
  const key = (): Outputs<Row> =>
    entriesFor(fields, (field) => [field.apiName, { ...typeOf(blueprint, field), resolve: (row) => row[field.name] }]);
  const group = (): Outputs<Row> => ({
    key: {
      type: kit.object(names.of(model, 'GroupKey'), 'The fields that "by" lists. The others are null.', key),
      required: true,
      resolve: (row) => row,
    },
    ...measureFields(blueprint, model),
  });
  const choices = () => entriesFor(fields, ({ apiName }) => [enumValueName(apiName), { value: apiName }]);
  return {
    type: kit.object(names.of(model, 'Group'), `The ${model.apiName} rows that share a key.`, group),
    list: true,
    required: true,
    args: {
      by: { type: kit.enum(names.of(model, 'Field'), undefined, choices), list: true, required: true },
      ...whereArgs(blueprint, model),
      having: { type: havingInput(blueprint, model) },
      orderBy: { type: groupOrderInput(blueprint, model), list: true },
      ...sliceArgs(blueprint),
    },
    async resolve(_root, args, operation, info) {
      const groups = await readGroups(operation.session, model, {
        by: [...new Set(args.by as string[])].map((name) => findMember(model, name) as Field),
        measures: selectedMeasures(model, info),
        where: parseWhere(model, args.where),
        having: args.having,
        orderBy: args.orderBy,
        take: countArg(args, 'take'),
        skip: countArg(args, 'skip'),
      });
      return operation.returning(groups, info);
    },
  };
}
