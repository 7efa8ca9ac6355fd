import type { Filter } from '../model/filter.js';
import { blaming, type Sql, whereClause } from './builder.js';
import { FALSE, renderTest, TRUE } from './field-test.js';
import { correlate, relatedSource } from './related.js';

// SQLite refuses an expression nested 1,000 deep, and it nests a flat chain one level a part.
const LONGEST_CHAIN = 50;

function chain(parts: string[], operator: string): string {
  if (parts.length <= LONGEST_CHAIN) return parts.length === 1 ? parts[0]! : `(${parts.join(operator)})`;
  const half = parts.length >> 1;
  return `(${chain(parts.slice(0, half), operator)}${operator}${chain(parts.slice(half), operator)})`;
}

/** `negated` says that an odd number of NOTs stand above this part. */
export function renderFilter(sql: Sql, filter: Filter, alias: string, negated = false): string {
  switch (filter.kind) {
    case 'and':
    case 'or': {
      if (filter.parts.length === 0) return filter.kind === 'and' ? TRUE : FALSE;
      const parts = filter.parts.map((part) => renderFilter(sql, part, alias, negated));
      return chain(parts, filter.kind === 'and' ? ' AND ' : ' OR ');
    }
    case 'not':
      return `NOT (${renderFilter(sql, filter.part, alias, !negated)})`;
    case 'related': {
      const { relation } = filter;
      const source = relatedSource(sql, relation);
      // As in Prisma, a test of a null through a to-one is unknown, so that its negation fails too.
      const keepsUnknown = negated && !relation.many;
      const test = filter.filter && renderFilter(sql, filter.filter, source.alias, keepsUnknown);
      const condition = test && keepsUnknown ? `(${test}) IS NOT FALSE` : test;
      return `EXISTS (SELECT 1 FROM ${source.from}${whereClause([...correlate(sql, relation, source, alias), condition])})`;
    }
    default:
      return blaming([filter.field], () => renderTest(sql, filter, sql.column(alias, filter.field)));
  }
}
