import { derivedField } from '../model/fields.js';
import type { FieldTest, TextMatch } from '../model/filter.js';
import { stringifyExactJson } from '../values/exact-json.js';
import type { Sql } from './builder.js';

export const TRUE = '1 = 1';
export const FALSE = '1 = 0';

const TEXT = derivedField('text', 'String');

function textMatch({ dialect, bind }: Sql, text: string, match: TextMatch, value: string, ignoreCase = false): string {
  const pattern = dialect.codec(TEXT).encode(value) as string;
  if (match === 'like' || match === 'regex') return dialect.matches(text, match, pattern, ignoreCase, bind);
  const literal = pattern.replace(/[\\%_]/g, '\\$&');
  const like = `${match === 'startsWith' ? '' : '%'}${literal}${match === 'endsWith' ? '' : '%'}`;
  return dialect.matches(text, 'like', like, ignoreCase, bind);
}

function textComparison(sql: Sql, text: string, operator: string, value: unknown, ignoreCase = false): string {
  const fold = ignoreCase ? sql.dialect.lower : (expression: string) => expression;
  return `${fold(text)} ${operator} ${fold(sql.value(TEXT, value))}`;
}

function jsonTest(sql: Sql, test: FieldTest, column: string): string {
  const { json } = sql.dialect;
  if (test.kind === 'null' && !test.path) return `${column} IS NULL`;
  const part = json.at(column, test.path ?? [], sql.bind);
  const equals = (value: unknown): string =>
    test.ignoreCase && typeof value === 'string'
      ? textComparison(sql, json.asText(part), '=', value, true)
      : json.equals(part, stringifyExactJson(value), sql.bind);
  switch (test.kind) {
    case 'in':
      return test.values.length > 0 ? `(${test.values.map(equals).join(' OR ')})` : FALSE;
    case 'text':
      return textMatch(sql, json.asText(part), test.match, test.value, test.ignoreCase);
    case 'compare':
      if (test.operator === '=') return equals(test.value);
      if (typeof test.value === 'string')
        return textComparison(sql, json.asText(part), test.operator, test.value, test.ignoreCase);
      return `${json.asNumber(part)} ${test.operator} ${json.number(String(test.value), sql.bind)}`;
    default:
      return json.isNull(part);
  }
}

function inList(sql: Sql, { field, values, ignoreCase }: FieldTest & { kind: 'in' }, column: string): string {
  const { dialect } = sql;
  if (values.length === 0) return FALSE;
  sql.expectRows(values.length);
  if (!ignoreCase) return dialect.isIn(field, column, values, sql.bind);
  const listed = dialect.rowSet([dialect.provider === 'mysql' ? field : TEXT], [values], sql.alias(), sql.bind);
  return `${dialect.lower(dialect.asText(field, column))} IN (SELECT ${dialect.lower(listed.columns[0]!)} FROM ${listed.from})`;
}

/** Only PostgreSQL has lists, so their operators are written here once. */
export function renderTest(sql: Sql, test: FieldTest, column: string): string {
  const { field } = test;
  if (field.type === 'Json' && !field.list) return jsonTest(sql, test, column);
  const compare = (operator: string, value: unknown): string =>
    `${sql.comparable(field, column)} ${operator} ${sql.comparable(field, sql.value(field, value))}`;
  switch (test.kind) {
    case 'null':
      return `${column} IS NULL`;
    case 'isEmpty':
      return `COALESCE(cardinality(${column}), 0) = 0`;
    case 'hasSome':
      return compare('&&', test.values);
    case 'hasEvery':
      return compare('@>', test.values);
    case 'in':
      return inList(sql, test, column);
    case 'text':
      return textMatch(sql, sql.dialect.asText(field, column), test.match, test.value, test.ignoreCase);
    case 'compare':
      if (!test.ignoreCase) return compare(test.operator, test.value);
      return textComparison(sql, sql.dialect.asText(field, column), test.operator, test.value, true);
  }
}
