import type { Statement } from '../database/types.js';
import { derivedField } from '../model/fields.js';
import type { Filter } from '../model/filter.js';
import type { Field, Model, Row } from '../model/types.js';
import { pairwiseEqual, Sql, whereClause } from './builder.js';
import { columnInfo, type Dialect, type JoinedWrite, tableName } from './dialect.js';
import { renderFilter } from './filter.js';
import { readCondition, rowsOf } from './gate.js';

const IS_GIVEN = derivedField('given', 'Boolean', false);
// A statement with more rows than this is seldom sent twice.
const MOST_ROWS_WORTH_PREPARING = 8;

function insertValues(
  dialect: Dialect,
  into: string,
  fields: Field[],
  rows: readonly Row[],
  suffix: string,
): Statement[] {
  if (fields.length === 0 && dialect.provider === 'sqlite')
    return rows.map(() => ({ text: `${into} DEFAULT VALUES${suffix}`, values: [] }));
  const codecs = fields.map((field) => dialect.codec(field));
  const tuple = `(${codecs.map(({ cast }) => cast('?')).join(', ')})`;
  const size = Math.floor(dialect.can.maxParameters / Math.max(fields.length, 1));
  const statements: Statement[] = [];
  for (let start = 0; start < rows.length; start += size) {
    const chunk = rows.slice(start, start + size);
    statements.push({
      text: `${into}${fields.length === 0 ? ' ()' : ''} VALUES ${chunk.map(() => tuple).join(', ')}${suffix}`,
      values: chunk.flatMap((row) =>
        fields.map(({ name }, index) => (row[name] == null ? null : codecs[index]!.encode(row[name]))),
      ),
      once: chunk.length > MOST_ROWS_WORTH_PREPARING,
    });
  }
  return statements;
}

/** Inserts `rows` in order. A field that a row lacks is NULL. */
export function insertStatements(
  dialect: Dialect,
  model: Model,
  fields: Field[],
  rows: readonly Row[],
  returning: Field[],
): Statement[] {
  const sql = new Sql(dialect);
  const names = fields.map(({ column }) => dialect.quote(column)).join(', ');
  const into = `INSERT INTO ${tableName(dialect, model.table)}${names && ` (${names})`}`;
  const returned = returning.map((field) => dialect.codec(field).read(dialect.quote(field.column))).join(', ');
  const suffix = returned && ` RETURNING ${returned}`;
  if (!dialect.can.insertsFromRowSet) return insertValues(dialect, into, fields, rows, suffix);
  if (fields.length === 0)
    return [sql.finish(`${into} SELECT FROM generate_series(1, ${sql.count(rows.length)}::int4)${suffix}`)];
  const set = sql.rowSet(fields, rows);
  const overriding = fields.some((field) => columnInfo(dialect.catalog, field)?.computed)
    ? ' OVERRIDING SYSTEM VALUE'
    : '';
  return [
    sql.finish(
      `${into}${overriding} SELECT ${set.columns.join(', ')} FROM ${set.from} ORDER BY ${set.position}${suffix}`,
    ),
  ];
}

function joinedTo(sql: Sql, model: Model, match: readonly Field[], source: string, keys: string[]): JoinedWrite {
  const alias = sql.alias();
  const on = pairwiseEqual(
    match.map((field) => sql.comparable(field, sql.column(alias, field))),
    keys,
  );
  return { table: tableName(sql.dialect, model.table), alias, source, on };
}

export interface RowUpdate {
  target: Row;
  values: Row;
}

/** Updates the rows that equal a target in `match`. Each update may set other columns of `fields`. */
export function updateStatement(
  dialect: Dialect,
  model: Model,
  match: readonly Field[],
  fields: Field[],
  updates: readonly RowUpdate[],
): Statement {
  const sql = new Sql(dialect);
  sql.expectRows(updates.length);
  const partial = fields.filter(({ name }) => updates.some(({ values }) => values[name] === undefined));
  const set = dialect.rowSet(
    [...match, ...fields, ...partial.map(() => IS_GIVEN)],
    [
      ...match.map(({ name }) => updates.map(({ target }) => target[name])),
      ...fields.map(({ name }) => updates.map(({ values }) => values[name])),
      ...partial.map(({ name }) => updates.map(({ values }) => values[name] !== undefined)),
    ],
    sql.alias(),
    sql.bind,
  );
  const write = joinedTo(sql, model, match, set.from, set.keys);
  const assignments = fields.map((field, index): [string, string] => {
    const value = set.columns[match.length + index]!;
    const flag = partial.indexOf(field);
    if (flag < 0) return [dialect.quote(field.column), value];
    const column = sql.column(write.alias, field);
    const kept = dialect.provider === 'postgresql' ? dialect.codec(field).cast(column) : column;
    return [
      dialect.quote(field.column),
      `CASE WHEN ${set.columns[match.length + fields.length + flag]} THEN ${value} ELSE ${kept} END`,
    ];
  });
  return sql.finish(dialect.update({ ...write, assignments }));
}

function removal(sql: Sql, model: Model, match: readonly Field[], source: string, keys: string[]): Statement {
  const key = model.identity.map(({ column }) => sql.dialect.quote(column));
  return sql.finish(sql.dialect.remove({ ...joinedTo(sql, model, match, source, keys), key }));
}

export function deleteStatement(
  dialect: Dialect,
  model: Model,
  match: readonly Field[],
  targets: readonly Row[],
): Statement {
  const sql = new Sql(dialect);
  const set = sql.rowSet(match, targets);
  return removal(sql, model, match, set.from, set.keys);
}

/** Locks in key order, so that two writers do not each hold what the other waits for. */
export function lockClause(sql: Sql, alias: string): string {
  if (!sql.dialect.can.rowLocks) return '';
  return sql.dialect.provider === 'postgresql' ? ` FOR NO KEY UPDATE OF ${alias}` : ' FOR UPDATE';
}

/** The keys of the readable rows that `filter` matches. The lock makes the filter see a rival's committed change. */
function matchingKeys(sql: Sql, model: Model, filter: Filter | undefined): { source: string; keys: string[] } {
  const [alias, chosen] = [sql.alias(), sql.alias()];
  const key = sql.columns(alias, model.identity);
  const named = key.map((column, index) => `${sql.comparable(model.identity[index]!, column)} AS k${index}`);
  const where = whereClause([readCondition(sql, model, alias), filter && renderFilter(sql, filter, alias)]);
  // MySQL lets a write read its own table only through a subquery that it cannot merge, as one with a LIMIT.
  const rows = `SELECT ${named.join(', ')} FROM ${rowsOf(sql.unrestricted, model, alias)}${where} ORDER BY ${key.join(', ')} LIMIT ${sql.dialect.noLimit}`;
  return {
    source: `(${rows}${lockClause(sql, alias)}) AS ${chosen}`,
    keys: key.map((_, index) => `${chosen}.k${index}`),
  };
}

export function updateWhereStatement(sql: Sql, model: Model, filter: Filter | undefined, values: Row): Statement {
  const { source, keys } = matchingKeys(sql, model, filter);
  const assignments = model.fields
    .filter(({ name }) => values[name] !== undefined)
    .map((field): [string, string] => [sql.dialect.quote(field.column), sql.value(field, values[field.name])]);
  return sql.finish(sql.dialect.update({ ...joinedTo(sql, model, model.identity, source, keys), assignments }));
}

export function deleteWhereStatement(sql: Sql, model: Model, filter: Filter | undefined): Statement {
  const { source, keys } = matchingKeys(sql, model, filter);
  return removal(sql, model, model.identity, source, keys);
}

/** Moves a PostgreSQL sequence past the highest id, never back. The other engines do so by themselves. */
export function advanceSequenceStatement(dialect: Dialect, field: Field): Statement | undefined {
  const sequence = columnInfo(dialect.catalog, field)?.sequence;
  if (!sequence) return undefined;
  const sql = new Sql(dialect);
  const name = `${sql.bind(sequence)}::regclass`;
  const highest = `(SELECT MAX(${dialect.quote(field.column)}) AS id FROM ${tableName(dialect, field.table)}) AS highest`;
  const next = `COALESCE(pg_sequence_last_value(${name}) + 1, (SELECT seqstart FROM pg_sequence WHERE seqrelid = ${name}))`;
  const behind = `CASE WHEN has_sequence_privilege(${name}, 'UPDATE') THEN highest.id >= ${next} END`;
  return sql.finish(`SELECT setval(${name}, highest.id) FROM ${highest} WHERE ${behind}`);
}
