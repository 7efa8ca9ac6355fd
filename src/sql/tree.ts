import type { Filter } from '../model/filter.js';
import type { Relation, Row } from '../model/types.js';
import { pairwiseEqual, type Sql, whereClause } from './builder.js';
import { renderFilter } from './filter.js';
import { rowsOf } from './gate.js';
import { Joins } from './related.js';
import { rowCap } from './select.js';
import { type Reader, SelectList, type Shape } from './select-list.js';

export interface TreeWalk {
  /** The relation from a child to its parent. */
  via: Relation;
  direction: 'ancestors' | 'descendants';
  maxDepth?: number;
  where?: Filter;
}

/**
 * Walks from every start row at once. A walk ends on meeting its start again. Going up it can also
 * enter a cycle that does not hold the start, so it ends on meeting `mark` too: a row that moves
 * up to the walk's head at depths 1, 2, 4, 8… (Brent's method), which needs no list of visited rows.
 */
function recursiveWalk(sql: Sql, { via, direction, maxDepth }: TreeWalk, starts: readonly Row[]): string {
  const model = via.from;
  const { identity } = model;
  const [leaving, arriving] =
    direction === 'ancestors' ? [via.fromFields, via.toFields] : [via.toFields, via.fromFields];
  const named = (prefix: string, fields = identity): string[] => fields.map((_, index) => `${prefix}${index}`);
  const [start, next] = [sql.alias(), sql.alias()];
  const set = sql.rowSet(identity, starts);
  const [startKey, nextKey] = [sql.columns(start, identity), sql.columns(next, identity)];
  const isStart = pairwiseEqual(
    startKey.map((column, index) => sql.comparable(identity[index]!, column)),
    set.keys,
  );
  const anchor = [set.position, '0', ...startKey, ...startKey, ...startKey, ...sql.columns(start, leaving)];
  const marks = nextKey.map(
    (column, index) => `CASE WHEN (w.depth & (w.depth + 1)) = 0 THEN ${column} ELSE w.mark${index} END`,
  );
  const step = ['w.n', 'w.depth + 1', ...named('w.origin'), ...nextKey, ...marks, ...sql.columns(next, leaving)];
  const goesOn = whereClause([
    pairwiseEqual(sql.columns(next, arriving), named('w.link', leaving)),
    `NOT (${pairwiseEqual(nextKey, named('w.origin'))})`,
    `NOT (${pairwiseEqual(nextKey, named('w.mark'))})`,
    maxDepth === undefined ? undefined : `w.depth < ${sql.count(maxDepth)}`,
  ]);
  const columns = ['n', 'depth', ...named('origin'), ...named('node'), ...named('mark'), ...named('link', leaving)];
  return (
    `WITH RECURSIVE modelgate_walk (${columns.join(', ')}) AS (` +
    `SELECT ${anchor.join(', ')} FROM ${set.from}, ${rowsOf(sql, model, start)} WHERE ${isStart} ` +
    `UNION ALL SELECT ${step.join(', ')} FROM modelgate_walk AS w, ${rowsOf(sql, model, next)}${goesOn})`
  );
}

/** The rows above or below each of `starts`, nearest first. The first column is the start's position, from 1. */
export function selectTree(
  sql: Sql,
  walk: TreeWalk,
  shape: Shape,
  starts: readonly Row[],
  most: number,
): { text: string; read: Reader<Row> } {
  const { identity } = shape.model;
  const alias = sql.alias();
  const list = new SelectList(sql, new Joins(sql));
  list.add('found.n');
  const read = list.row(shape, alias);
  const nodes = identity.map((_, index) => `node${index}`);
  const found = `SELECT n, ${nodes.join(', ')}, MIN(depth) AS depth FROM modelgate_walk WHERE depth > 0 GROUP BY n, ${nodes.join(', ')}`;
  const key = sql.columns(alias, identity);
  const where = whereClause([
    pairwiseEqual(
      key,
      nodes.map((node) => `found.${node}`),
    ),
    walk.where && renderFilter(sql, walk.where, alias),
  ]);
  const text =
    `${recursiveWalk(sql, walk, starts)} SELECT ${list.render()} ` +
    `FROM (${found}) AS found, ${rowsOf(sql, shape.model, alias)}${list.joins.text}${where} ` +
    `ORDER BY found.depth, ${key.join(', ')}${rowCap(most)}`;
  return { text, read };
}
