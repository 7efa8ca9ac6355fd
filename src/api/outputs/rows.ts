import type { GraphQLResolveInfo } from 'graphql';
import { COUNT } from '../../model/measure.js';
import type { Model, Relation, Row } from '../../model/types.js';
import { parseWhere } from '../../model/where.js';
import { fromRelation, fromTable, type Origin, readLists, readMeasures } from '../../read/rows.js';
import { listArgs, listChoice, whereArgs } from '../arguments.js';
import type { Blueprint } from '../blueprint.js';
import type { Args, Output } from '../kit.js';
import type { Operation } from '../operation.js';
import { modelType } from './model.js';

/** The rows that a field reads: all of a model's, or those related to its parent. */
export interface Rows {
  model: Model;
  relation?: Relation;
}

/** Plans a read once for a field's place in the document. The read gives one value for each parent of its origin. */
export type Plan<Value> = (
  args: Args,
  operation: Operation,
  info: GraphQLResolveInfo,
) => (origin: Origin) => Promise<Value[]>;

/** Resolves a root field with one statement, and a relation's field with one for all its parents. */
export function resolveRows<Value>({ model, relation }: Rows, plan: Plan<Value>) {
  return (parent: Row, args: Args, operation: Operation, info: GraphQLResolveInfo): Promise<Value> => {
    if (!relation) return plan(args, operation, info)(fromTable(model)).then(([value]) => value!);
    return operation.load(info, relation.inherited ?? relation, relation.fromFields, parent, () => {
      const read = plan(args, operation, info);
      return (parents) => read(fromRelation(relation, parents));
    });
  };
}

export function listField(blueprint: Blueprint, rows: Rows, description: string | undefined): Output<Row> {
  const { model, relation } = rows;
  const read = resolveRows(rows, (args, operation, info) => {
    const [shape, choice] = [operation.shape(info, model), listChoice(model, args, relation)];
    return (origin) => readLists(operation.session, origin, shape, choice);
  });
  return {
    type: modelType(blueprint, model),
    list: true,
    required: true,
    description,
    args: listArgs(blueprint, model),
    plan: { needs: relation?.fromFields, reads: { as: 'list', ...rows } },
    resolve: (parent, args, operation, info) =>
      read(parent, args, operation, info).then((found) => operation.returning(found, info)),
  };
}

export function countField(blueprint: Blueprint, rows: Rows): Output<Row> {
  return {
    type: blueprint.kit.builtIn('Int'),
    required: true,
    args: whereArgs(blueprint, rows.model),
    plan: { needs: rows.relation?.fromFields, reads: { as: 'count', ...rows } },
    resolve: resolveRows(rows, (args, { session }) => {
      const where = parseWhere(rows.model, args.where);
      return async (origin) =>
        (await readMeasures(session, origin, where, [COUNT])).map((row) => row[COUNT.result.name]);
    }),
  };
}
