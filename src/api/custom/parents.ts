import type { GraphQLField } from 'graphql';
import { SetupError } from '../../errors.js';
import type { Field, Model, Row } from '../../model/types.js';
import { didYouMean } from '../../suggest.js';
import { isRecord } from '../../values/row.js';
import type { Operation } from '../operation.js';
import { toPrismaRow } from './prisma-rows.js';

/** How a custom field of a model comes by its parent. */
export interface ParentPlan {
  /** The columns to read with the parent's row. */
  needs: readonly Field[];
  /** Pothos reads the parent again through Prisma Client, for the relations that the field selects. */
  reloads: boolean;
  parentOf(row: Row): Row;
}

/** Pothos's types promise every column. One that was not declared would be there only if the client chose it too. */
function narrowed(model: Model, needs: Field[], place: string): ParentPlan['parentOf'] {
  const guard = {};
  const undeclared = new Set(model.fields.filter((field) => !needs.includes(field)).map(({ name }) => name));
  for (const name of undeclared) {
    Object.defineProperty(guard, name, {
      get() {
        throw new Error(`${place} reads ${name}, which is not in its "select".`);
      },
    });
  }
  return (row) => {
    const [whole, parent] = [toPrismaRow(model)(row), Object.create(guard) as Row];
    for (const name in whole) if (!undeclared.has(name)) parent[name] = whole[name];
    return parent;
  };
}

export function planParent(model: Model, field: GraphQLField<unknown, Operation>, place: string): ParentPlan {
  const { pothosPrismaSelect: select, pothosExposedField: exposed } = field.extensions;
  const columnOf = (name: string): Field | undefined => model.fields.find((column) => column.name === name);
  const whole = { needs: model.fields, reloads: false, parentOf: toPrismaRow(model) };
  const reloaded = (): ParentPlan => {
    if (model.identity.length > 0)
      return { ...whole, needs: model.keys.flatMap(({ fields }) => fields), reloads: true };
    throw new SetupError(`Config extend: ${model.name} has no key, so the "select" of ${place} can only list columns.`);
  };
  if (typeof select === 'function') return reloaded();
  const names = isRecord(select)
    ? Object.keys(select).filter((name) => select[name])
    : typeof exposed === 'string' && [exposed];
  if (!names) return whole;
  const known = [...model.fields, ...model.relations].map(({ name }) => name);
  const unknown = names.find((name) => name !== '_count' && !known.includes(name));
  if (unknown)
    throw new SetupError(
      `Config extend: ${place} reads "${unknown}", which ${model.name} lacks.${didYouMean(unknown, known)}`,
    );
  if (!names.every(columnOf)) return reloaded();
  const needs = [...new Set([...names.map((name) => columnOf(name)!), ...model.identity])];
  return { needs, reloads: false, parentOf: narrowed(model, needs, place) };
}
