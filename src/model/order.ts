import { GatewayError } from '../errors.js';
import { showValue } from '../values/parse.js';
import { asList, isRecord } from '../values/row.js';
import { isOrderable } from './fields.js';
import { findMember, noSuchMember } from './lookup.js';
import { canMeasure, COUNT, type Measure, MEASURE_FUNCTIONS, measureOf } from './measure.js';
import type { Field, Model, Relation } from './types.js';

export const DIRECTIONS = ['asc', 'desc', 'ascNullsFirst', 'ascNullsLast', 'descNullsFirst', 'descNullsLast'];

export interface OrderTerm {
  /** To-one relations that lead from the row to the value. */
  path: Relation[];
  /** The value; with `over`, the result of a measure. */
  field: Field;
  over?: { relation: Relation; measure: Measure };
  /** The path starts at the join row of a many-to-many. */
  onLink?: boolean;
  descending: boolean;
  /** Unset leaves nulls where the engine puts them, as Prisma does. */
  nullsFirst?: boolean;
}

function refuse(message: string): never {
  throw new GatewayError('BAD_INPUT', message);
}

/** An `orderBy` entry's one key and its value. GraphQL does not keep the order of an object's keys. */
export function soleEntry(input: unknown): [string, unknown] | undefined {
  if (!isRecord(input)) refuse(`orderBy takes entries such as {name: asc}, not ${showValue(input)}.`);
  const entries = Object.entries(input).filter(([, value]) => value != null);
  if (entries.length > 1) {
    const apart = entries.map(([name]) => `{${name}: …}`).join(', ');
    refuse(`An orderBy entry takes one key. Write a list: [${apart}].`);
  }
  return entries[0];
}

export function directionOf(input: unknown): Pick<OrderTerm, 'descending' | 'nullsFirst'> {
  if (typeof input !== 'string' || !DIRECTIONS.includes(input)) {
    refuse(`${showValue(input)} is not a direction. Use one of ${DIRECTIONS.join(', ')}.`);
  }
  return {
    descending: input.startsWith('desc'),
    nullsFirst: input.includes('Nulls') ? input.endsWith('First') : undefined,
  };
}

/** The measure that `sum` and a field's name, say, stand for. */
export function measureNamed(model: Model, word: string, name: string): Measure {
  const fn =
    MEASURE_FUNCTIONS.find((known) => known === word) ?? refuse(`"${word}" is not count, sum, avg, min or max.`);
  const field = findMember(model, name) ?? refuse(noSuchMember(model, name));
  if (field.kind !== 'field' || !canMeasure(fn, field)) refuse(`${model.apiName}.${name} has no ${fn}.`);
  return measureOf(fn, field);
}

/** Reads `{count: desc}` or `{sum: {price: desc}}`. */
export function parseMeasureOrder(model: Model, input: unknown): [Measure, unknown] | undefined {
  const [word, value] = soleEntry(input) ?? [];
  if (word === undefined) return undefined;
  if (word === 'count') return [COUNT, value];
  const [name, direction] = soleEntry(value) ?? [];
  return name === undefined ? undefined : [measureNamed(model, word, name), direction];
}

function parseTerm(model: Model, input: unknown, path: Relation[]): OrderTerm | undefined {
  const [name, value] = soleEntry(input) ?? [];
  if (name === undefined) return undefined;
  const member = findMember(model, name);
  if (member?.kind === 'field' && isOrderable(member)) return { path, field: member, ...directionOf(value) };
  if (member?.kind === 'relation' && !member.many) return parseTerm(member.to, value, [...path, member]);
  if (member) refuse(`${model.apiName} cannot be ordered by ${name}.`);
  const relation =
    model.relations.find(({ companions }) => companions.count === name || companions.aggregate === name) ??
    refuse(noSuchMember(model, name));
  const [measure, direction] =
    parseMeasureOrder(relation.to, relation.companions.count === name ? { count: value } : value) ?? [];
  return measure && { path, field: measure.result, over: { relation, measure }, ...directionOf(direction) };
}

export function parseOrder(model: Model, input: unknown): OrderTerm[] {
  return asList(input).flatMap((entry) => parseTerm(model, entry, []) ?? []);
}

/** Ends an order with the model's key, so that no two rows tie. A view with no key ends with all its columns. */
export function completeOrder(model: Model, terms: OrderTerm[]): OrderTerm[] {
  const tieBreakers = model.identity.length > 0 ? model.identity : model.fields.filter(isOrderable);
  const missing = tieBreakers.filter((field) => !terms.some((term) => term.field === field && term.path.length === 0));
  return [...terms, ...missing.map((field) => ({ path: [], field, descending: false }))];
}

/** The whole order of a list: the caller's, else the relation's default, and then the key. */
export function orderFor(model: Model, input: unknown, relation?: Relation): OrderTerm[] {
  let terms = parseOrder(model, input);
  if (terms.length === 0 && relation) {
    const { link, defaultOrder } = relation;
    terms = link?.order
      ? parseOrder(link.near.from, link.order).map((term) => ({ ...term, onLink: true }))
      : parseOrder(model, defaultOrder);
  }
  return completeOrder(model, terms);
}
