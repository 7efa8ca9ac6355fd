import { GatewayError } from '../errors.js';
import { ExactNumber } from '../values/exact-json.js';
import { InvalidValue, parseScalar, parseValue, showValue } from '../values/parse.js';
import { isRecord } from '../values/row.js';
import { allOf, type Comparison, type Filter, not, type TextMatch } from './filter.js';
import type { Field } from './types.js';

export interface FilterOptions {
  /** Called for each part that says nothing, with its place. Such a part is otherwise dropped, as in Prisma. */
  onEmpty?(place: string): void;
  /** Replaces a value before it is read, as a rule's `$claim` is. */
  resolve?(value: unknown, field: Field, expects: 'one' | 'list'): unknown;
}

const COMPARISONS: Record<string, Comparison> = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
const RANGE = Object.keys(COMPARISONS);
const TEXT_MATCHES = ['contains', 'startsWith', 'endsWith', 'like', 'regex'];

/** The words that a field's filter takes. */
export function operatorsFor({ list, type }: Pick<Field, 'list' | 'type'>): string[] {
  if (list) return ['equals', 'has', 'hasSome', 'hasEvery', 'isEmpty'];
  const common = ['equals', 'not', 'in', 'notIn', 'isNull'];
  if (type === 'String') return [...common, ...RANGE, ...TEXT_MATCHES, 'mode'];
  if (type === 'Json') return ['path', ...common, ...RANGE, ...TEXT_MATCHES, 'mode'];
  return type === 'Boolean' || type === 'Enum' || type === 'Bytes' ? common : [...common, ...RANGE];
}

interface Subject {
  field: Field;
  path?: string[];
  ignoreCase?: boolean;
}

function parseTest(
  subject: Subject,
  word: string,
  given: unknown,
  place: string,
  options: FilterOptions,
): Filter | undefined {
  const { field } = subject;
  const takesList = ['in', 'notIn', 'hasSome', 'hasEvery'].includes(word) || (field.list && word === 'equals');
  const value = options.resolve ? options.resolve(given, field, takesList ? 'list' : 'one') : given;
  const list = (): unknown[] => parseValue({ ...field, list: true }, value) as unknown[];
  const flag = (test: Filter): Filter =>
    parseScalar({ ...field, type: 'Boolean', enum: undefined }, value) ? test : not(test);
  switch (word) {
    case 'equals':
      if (value === null) return { ...subject, kind: 'null' };
      return { ...subject, kind: 'compare', operator: '=', value: parseValue(field, value) };
    case 'not': {
      const nested = field.type !== 'Json' && isRecord(value) && Object.getPrototypeOf(value) === Object.prototype;
      const part = nested
        ? parseTests(subject, value, place, options)
        : parseTest(subject, 'equals', value, place, { onEmpty: options.onEmpty });
      return part && not(part);
    }
    case 'in':
      return { ...subject, kind: 'in', values: list() };
    case 'notIn':
      if (list().length === 0) options.onEmpty?.(`${place}.notIn`);
      return not({ ...subject, kind: 'in', values: list() });
    case 'isNull':
      return flag({ ...subject, kind: 'null' });
    case 'isEmpty':
      return flag({ ...subject, kind: 'isEmpty' });
    case 'has':
      return { ...subject, kind: 'hasEvery', values: [parseScalar(field, value)] };
    case 'hasSome':
    case 'hasEvery':
      if (word === 'hasEvery' && list().length === 0) options.onEmpty?.(`${place}.hasEvery`);
      return { ...subject, kind: word, values: list() };
  }
  const operator = COMPARISONS[word];
  if (!operator) {
    const text = parseScalar({ ...field, type: 'String' }, value) as string;
    if (word === 'like' && /(?<!\\)(?:\\\\)*\\$/.test(text)) throw new InvalidValue('ends in a lone backslash');
    return { ...subject, kind: 'text', match: word as TextMatch, value: text };
  }
  if (
    field.type === 'Json' &&
    typeof value !== 'string' &&
    typeof value !== 'number' &&
    !(value instanceof ExactNumber)
  ) {
    throw new InvalidValue(`takes a number or a string, not ${showValue(value)}`);
  }
  return { ...subject, kind: 'compare', operator, value: parseScalar(field, value) };
}

function parseTests(
  outer: Subject,
  input: Record<string, unknown>,
  place: string,
  options: FilterOptions,
): Filter | undefined {
  const { field } = outer;
  const refuse = (problem: string): never => {
    throw new GatewayError('BAD_INPUT', `The filter on ${place}${problem}.`, [field.apiName]);
  };
  const { mode, path, ...tests } = input;
  const allowed = operatorsFor(field);
  for (const word of Object.keys(input)) {
    if (!allowed.includes(word)) refuse(` has no "${word}". It takes ${allowed.join(', ')}`);
  }
  if (mode != null && mode !== 'default' && mode !== 'insensitive') refuse(': mode is default or insensitive');
  if (path != null && !Array.isArray(path)) refuse(': path takes a list of keys');
  const subject = { ...outer };
  if (mode != null) subject.ignoreCase = mode === 'insensitive';
  if (Array.isArray(path) && path.length > 0) subject.path = path.map(String);
  const filter = allOf(
    Object.entries(tests).map(([word, value]) => {
      try {
        return value === undefined ? undefined : parseTest(subject, word, value, place, options);
      } catch (error) {
        if (!(error instanceof InvalidValue)) throw error;
        return refuse(`: ${word} ${error.message}`);
      }
    }),
  );
  if (!filter) options.onEmpty?.(place);
  return filter;
}

/** Reads one field's filter. As in Prisma, a bare value stands for `equals`. */
export function parseFieldFilter(
  field: Field,
  input: unknown,
  place: string,
  options: FilterOptions,
): Filter | undefined {
  const isTests = isRecord(input) && !(input instanceof Date || input instanceof ExactNumber || '$claim' in input);
  return parseTests({ field }, isTests ? input : { equals: input }, place, options);
}
