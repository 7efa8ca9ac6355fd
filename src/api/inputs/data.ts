import { isNumeric, needsValue } from '../../model/fields.js';
import { foreignKeysOf } from '../../model/lookup.js';
import type { Field, Model } from '../../model/types.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Inputs, Ref } from '../kit.js';
import { typeOf } from '../scalars.js';
import { canConnect, relationInputs } from './nested.js';
import { whereUniqueInput } from './where.js';

type Action = 'create' | 'update';

export function writableFields({ policy }: Pick<Blueprint, 'policy'>, model: Model, action: Action): Field[] {
  const presets = policy.grant(model, action)?.set;
  // A field that the rule sets may be repeated, as an exported row does, but only where the role can see it.
  return model.fields.filter(
    (field) => policy.writes(model, action, field) && (!presets?.has(field) || policy.reads(model, field)),
  );
}

/** A foreign key may come from a relation or from the row's place in a nested write, so it is never demanded. */
function isDemanded({ policy }: Blueprint, model: Model, field: Field): boolean {
  const isForeignKey = model.relations.some(({ foreignKey, fromFields }) => foreignKey && fromFields.includes(field));
  return needsValue(field) && !isForeignKey && !policy.grant(model, 'create')!.set.has(field);
}

export function dataInputs(blueprint: Blueprint, model: Model, action: Action): Inputs {
  return {
    ...entriesFor(writableFields(blueprint, model, action), (field) => [
      field.apiName,
      typeOf(blueprint, field, action === 'create' && isDemanded(blueprint, model, field)),
    ]),
    ...relationInputs(blueprint, model, action),
  };
}

/** GraphQL has no empty input type, so there is none where the role can give nothing. */
export function hasData(blueprint: Blueprint, model: Model, action: Action): boolean {
  const { policy } = blueprint;
  if (!policy.offers(model, action)) return false;
  return (
    writableFields(blueprint, model, action).length > 0 ||
    model.relations.some((relation) => policy.writes(model, action, relation) && canConnect(blueprint, relation))
  );
}

export function dataInput(blueprint: Blueprint, model: Model, action: Action): Ref | undefined {
  if (!hasData(blueprint, model, action)) return undefined;
  const description =
    action === 'create'
      ? `A new ${model.apiName}.`
      : `Changes to a ${model.apiName}. An omitted field is kept, and null clears it.`;
  return blueprint.kit.input(blueprint.names.of(model, action === 'create' ? 'Create' : 'Update'), description, () =>
    dataInputs(blueprint, model, action),
  );
}

function valuesInputs(blueprint: Blueprint, fields: Field[]): Inputs {
  return entriesFor(fields, (field) => [field.apiName, typeOf(blueprint, field)]);
}

export function valuesInput(blueprint: Blueprint, model: Model): Ref | undefined {
  const fields = writableFields(blueprint, model, 'update');
  if (fields.length === 0) return undefined;
  return blueprint.kit.input(blueprint.names.of(model, 'Values'), `Values for many ${model.apiName} rows.`, () =>
    valuesInputs(blueprint, fields),
  );
}

export function incrementInput(blueprint: Blueprint, model: Model): Ref | undefined {
  // An overflow would tell the value of a field that the role cannot read.
  const fields = writableFields(blueprint, model, 'update').filter(
    (field) => isNumeric(field) && blueprint.policy.reads(model, field),
  );
  if (fields.length === 0) return undefined;
  return blueprint.kit.input(blueprint.names.of(model, 'Increment'), 'Amounts to add. A negative one subtracts.', () =>
    valuesInputs(blueprint, fields),
  );
}

/** Undefined where the role can give nothing in a row. */
export function rowInput(blueprint: Blueprint, model: Model): Ref | undefined {
  const { kit, names, policy } = blueprint;
  const given = new Set([
    ...writableFields(blueprint, model, 'create'),
    ...writableFields(blueprint, model, 'update'),
    ...(policy.offers(model, 'update') ? policy.keys(model).flatMap(({ fields }) => fields) : []),
  ]);
  if (given.size === 0) return undefined;
  return kit.input(
    names.of(model, 'Row'),
    `One ${model.apiName} of a bulk call. A row that lacks a required value fails alone.`,
    () => ({
      ...valuesInputs(
        blueprint,
        model.fields.filter((field) => given.has(field)),
      ),
      ...entriesFor(foreignKeysOf(model), (relation) => {
        const { to, apiName } = relation;
        const writable = policy.writes(model, 'create', relation) || policy.writes(model, 'update', relation);
        if (!writable || !canConnect(blueprint, relation)) return undefined;
        const connect = () => ({ connect: { type: whereUniqueInput(blueprint, to)!, required: true } });
        return [
          apiName,
          { type: kit.input(names.of(to, 'Connect'), `An existing ${to.apiName}, by any of its keys.`, connect) },
        ];
      }),
    }),
  );
}
