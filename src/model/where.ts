import { GatewayError } from '../errors.js';
import { InvalidValue, parseValue, showValue } from '../values/parse.js';
import { asList, isRecord, newRow, ownValue } from '../values/row.js';
import { type FilterOptions, parseFieldFilter } from './field-filter.js';
import { allOf, type Filter, not, NOTHING } from './filter.js';
import { findMember, noSuchMember, wordIn } from './lookup.js';
import type { Key, Model, Relation, Row } from './types.js';

function entriesOf(input: unknown, place: string): [string, unknown][] {
  if (!isRecord(input))
    throw new GatewayError('BAD_INPUT', `The filter on ${place} takes an object, not ${showValue(input)}.`);
  return Object.entries(input).filter(([, value]) => value !== undefined);
}

/** Reads `AND`, `OR` or `NOT`, whose parts `parsePart` reads. */
export function parseLogic(
  word: 'AND' | 'OR' | 'NOT',
  input: unknown,
  parsePart: (part: unknown) => Filter | undefined,
): Filter | undefined {
  const parts = asList(input).flatMap((part) => parsePart(part) ?? []);
  if (word === 'OR') return input === null ? undefined : { kind: 'or', parts };
  return allOf(word === 'NOT' ? parts.map(not) : parts);
}

function parseToMany(relation: Relation, input: unknown, place: string, options: FilterOptions): Filter[] {
  return entriesOf(input, place).flatMap(([word, value]): Filter[] => {
    if (!['some', 'every', 'none'].includes(word) || value === null) {
      throw new GatewayError('BAD_INPUT', `The filter on ${place} takes some, every or none, each with a filter.`);
    }
    const filter = parseWhere(relation.to, value, options);
    if (word === 'some') return [{ kind: 'related', relation, filter }];
    return [not({ kind: 'related', relation, filter: word === 'none' ? filter : filter ? not(filter) : NOTHING })];
  });
}

function parseToOne(relation: Relation, input: unknown, place: string, options: FilterOptions): Filter[] {
  const related = (value: unknown): Filter =>
    value === null
      ? not({ kind: 'related', relation })
      : { kind: 'related', relation, filter: parseWhere(relation.to, value, options) };
  if (input === null) return [related(null)];
  const [is, isNot] = [wordIn(relation.to, 'is'), wordIn(relation.to, 'isNot')];
  const entries = entriesOf(input, place);
  const direct = entries.filter(([word]) => word !== is && word !== isNot);
  return [
    ...entries.flatMap(([word, value]) =>
      word === is ? [related(value)] : word === isNot ? [not(related(value))] : [],
    ),
    ...(direct.length > 0 ? [related(Object.fromEntries(direct))] : []),
  ];
}

function parseEntry(model: Model, name: string, value: unknown, options: FilterOptions): Filter | undefined {
  const place = `${model.apiName}.${name}`;
  const member = findMember(model, name);
  if (member?.kind === 'field') return parseFieldFilter(member, value, place, options);
  if (member) {
    const parts = (member.many ? parseToMany : parseToOne)(member, value, place, options);
    if (parts.length === 0) options.onEmpty?.(place);
    return allOf(parts);
  }
  const word = (['AND', 'OR', 'NOT', 'is', 'isNot'] as const).find((known) => wordIn(model, known) === name);
  if (!word) throw new GatewayError('BAD_INPUT', noSuchMember(model, name));
  if (asList(value).length === 0) options.onEmpty?.(place);
  const logic = word === 'is' ? 'AND' : word === 'isNot' ? 'NOT' : word;
  return parseLogic(logic, value, (part) => parseWhere(model, part, options));
}

/** Reads a `where` argument. Undefined stands for every row. */
export function parseWhere(model: Model, input: unknown, options: FilterOptions = {}): Filter | undefined {
  const entries = input == null ? [] : entriesOf(input, model.apiName);
  if (entries.length === 0) options.onEmpty?.(model.apiName);
  return allOf(entries.map(([name, value]) => parseEntry(model, name, value, options)));
}

/** Reads the `where` of a write to many rows, in which an empty part would reach more rows than were meant. */
export function parseNonEmptyWhere(model: Model, input: unknown): Filter | undefined {
  return parseWhere(model, input, {
    onEmpty(place) {
      const message = `The filter on ${place} is empty, perhaps from an unset variable. Nothing was changed.`;
      throw new GatewayError('EMPTY_FILTER', message);
    },
  });
}

export interface UniqueWhere {
  key: Key;
  values: Row;
}

/** Reads a `<Model>WhereUnique`. */
export function parseUnique(model: Model, input: unknown): UniqueWhere {
  const given = entriesOf(input, model.apiName).filter(([, value]) => value !== null);
  const key = model.keys.find(({ apiName }) => apiName === given[0]?.[0]);
  if (given.length !== 1 || !key) {
    const got = given.map(([name]) => name).join(' and ') || 'none';
    throw new GatewayError('BAD_INPUT', `Give exactly one key of ${model.apiName}, with a value; got ${got}.`);
  }
  const value = given[0]![1];
  const values = newRow();
  for (const field of key.fields) {
    try {
      const part = key.fields.length === 1 ? value : isRecord(value) ? ownValue(value, field.apiName) : undefined;
      values[field.name] = parseValue(field, part ?? null);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      throw new GatewayError('BAD_INPUT', `${model.apiName}.${field.apiName} ${error.message}.`, [field.apiName]);
    }
  }
  return { key, values };
}
