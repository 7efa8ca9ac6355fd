import type { Policy } from '../../access/policy.js';
import { isNullable } from '../../model/lookup.js';
import type { Field, Model, Relation, Row } from '../../model/types.js';
import { readEach } from '../../read/rows.js';
import { SUBTYPE } from '../../sql/select-list.js';
import { JSON_NULL } from '../../values/json-null.js';
import { hasAll } from '../../values/row.js';
import type { Blueprint } from '../blueprint.js';
import type { Output, Outputs, Ref } from '../kit.js';
import { typeOf } from '../scalars.js';
import { aggregateField } from './aggregate.js';
import { connectionField } from './connection.js';
import { labelField } from './label.js';
import { countField, listField, resolveRows } from './rows.js';
import { treeFields } from './tree.js';

/** A to-one that has a row for sure, as far as the role can see. */
export function isAlwaysThere(policy: Policy, relation: Relation): boolean {
  return !relation.many && !isNullable(relation) && !policy.hidesRows(relation.to) && !relation.to.subtype;
}

function columnField(blueprint: Blueprint, field: Field): Output<Row> {
  const { name } = field;
  const hasTwoNulls = field.type === 'Json' && field.nullable;
  return {
    ...typeOf(blueprint, field, !field.nullable),
    plan: { needs: [field], column: field },
    resolve: hasTwoNulls ? (row) => (row[name] === JSON_NULL ? null : row[name]) : (row) => row[name],
  };
}

function toOneField(blueprint: Blueprint, relation: Relation): Output<Row> {
  const rows = { model: relation.to, relation };
  const read = resolveRows(rows, (_args, operation, info) => {
    const shape = operation.shape(info, relation.to);
    return (origin) => readEach(operation.session, origin, shape);
  });
  return {
    type: modelType(blueprint, relation.to),
    required: isAlwaysThere(blueprint.policy, relation),
    description: relation.description,
    plan: { needs: relation.fromFields, reads: { as: 'one', ...rows } },
    resolve: (parent, args, operation, info) =>
      hasAll(parent, relation.fromFields) ? read(parent, args, operation, info) : null,
  };
}

function modelFields(blueprint: Blueprint, model: Model): Outputs<Row> {
  const { policy } = blueprint;
  const isCommon = (member: Field | Relation): boolean => !model.variantMembers.has(member);
  const fields = policy.fields(model).filter(isCommon);
  const outputs: Outputs<Row> = {};
  for (const field of fields) outputs[field.apiName] = columnField(blueprint, field);
  for (const relation of policy.relations(model).filter(isCommon)) {
    const rows = { model: relation.to, relation };
    outputs[relation.apiName] = relation.many
      ? listField(blueprint, rows, relation.description)
      : toOneField(blueprint, relation);
    if (!relation.many) continue;
    outputs[relation.companions.connection] = connectionField(blueprint, rows);
    outputs[relation.companions.count] = countField(blueprint, rows);
    outputs[relation.companions.aggregate] = aggregateField(blueprint, rows);
  }
  return { ...outputs, ...treeFields(blueprint, model), _label: labelField(blueprint, model, fields) };
}

/** A model's object type, or its interface where it has a discriminator. Subtypes are tied to it once the schema is built. */
export function modelType(blueprint: Blueprint, model: Model): Ref {
  const { kit, names } = blueprint;
  const { description, discriminator, subtype } = model;
  const fields = (): Outputs<Row> => modelFields(blueprint, model);
  if (subtype && !subtype.join) return kit.object(model.apiName, description, fields);
  if (!discriminator) return kit.model(model, { description }, fields);
  const plainName = names.of(model, 'Base');
  kit.object(plainName, `A ${model.apiName} of no subtype.`, fields);
  return kit.model(
    model,
    { description, resolveType: (row: Row) => (row[SUBTYPE] as Model | undefined)?.apiName ?? plainName },
    fields,
  );
}
