import { GatewayError } from '../errors.js';
import type { Field, Model, Row } from '../model/types.js';
import { Sql } from '../sql/builder.js';
import { insertStatements } from '../sql/write.js';
import { newRow } from '../values/row.js';
import { databaseFills } from './defaults.js';
import { wording } from './failures.js';
import { findEach } from './find.js';
import type { WriteSession } from './session.js';

const isCounted = (field: Field): boolean => field.default?.kind === 'autoincrement';

/** Parts the rows by which columns they leave to the database. Those with explicit ids come first. */
function groupByOmissions(rows: readonly Row[], filled: Field[]): number[][] {
  const groups = new Map<string, number[]>();
  const ordered = [...filled.filter(isCounted), ...filled.filter((field) => !isCounted(field))];
  rows.forEach((row, position) => {
    let omissions = '';
    for (const { name } of ordered) omissions += row[name] === undefined ? '1' : '0';
    const group = groups.get(omissions);
    if (group) group.push(position);
    else groups.set(omissions, [position]);
  });
  return [...groups.keys()].sort().map((omissions) => groups.get(omissions)!);
}

/** MySQL returns no rows from an insert, so a key that it would compute is computed beforehand. */
async function precomputeKey(session: WriteSession, model: Model, rows: readonly Row[]): Promise<readonly Row[]> {
  let keyed = rows;
  for (const field of model.identity) {
    const expression = field.default?.kind === 'database' ? field.default.expression : undefined;
    if (!expression || rows.every((row) => row[field.name] !== undefined)) continue;
    const sql = new Sql(session.dialect);
    const set = sql.rowSet([field], rows);
    const made = await session.run(sql.finish(`SELECT ${expression} AS made FROM ${set.from}`));
    const { decode } = session.dialect.codec(field);
    keyed = keyed.map((row, index) => newRow({ [field.name]: decode(made.rows[index]![0]!) }, row));
  }
  return keyed;
}

/** Inserts rows that omit the same columns, and gives the values of `returning` for each. */
async function insertAlike(
  session: WriteSession,
  model: Model,
  fields: Field[],
  rows: Row[],
  returning: Field[],
): Promise<Row[]> {
  const { dialect } = session;
  const counted = dialect.can.returning ? undefined : returning.find(isCounted);
  const decoders = returning.map((field) => dialect.codec(field).decode);
  const made: Row[] = [];
  let affected = 0;
  for (const statement of insertStatements(dialect, model, fields, rows, dialect.can.returning ? returning : [])) {
    const result = await session.run(statement);
    affected += result.rows.length || result.affected;
    for (const cells of result.rows) {
      const row = newRow();
      returning.forEach(
        ({ name }, index) => (row[name] = cells[index] === null ? null : decoders[index]!(cells[index]!)),
      );
      made.push(row);
    }
    // The ids of one INSERT … VALUES follow each other in every lock mode.
    for (let index = 0; counted && index < result.affected; index++) {
      const id = result.insertId! + BigInt(index * dialect.catalog.idStep);
      made.push(newRow({ [counted.name]: dialect.codec(counted).decode(id) }));
    }
  }
  if (affected !== rows.length) {
    throw new GatewayError(
      'CHECK_VIOLATION',
      `A trigger of the database dropped this ${wording(session, model).model}.`,
    );
  }
  if (dialect.can.returning || returning.every((field) => field === counted)) return made;
  const keys = rows.map((row, index) => newRow(row, made[index]));
  return (await findEach(session, model, model.identity, keys, { want: returning, unrestricted: true })).map(
    (row) => row ?? newRow(),
  );
}

/** Inserts into one table. Each row comes back with at least the fields `want`, as the database filled them. */
export async function insertIntoTable(
  session: WriteSession,
  model: Model,
  given: readonly Row[],
  want: readonly Field[],
): Promise<Row[]> {
  const rows = session.dialect.can.returning ? given : await precomputeKey(session, model, given);
  const columns = model.fields.filter(({ inherited }) => !inherited);
  const filled = columns.filter((field) => databaseFills(session.dialect, field));
  const wanted = columns.filter((field) => want.some(({ name }) => name === field.name));
  const written = rows.slice();
  for (const positions of groupByOmissions(rows, filled)) {
    const group = positions.map((position) => rows[position]!);
    const omitted = filled.filter(({ name }) => group[0]![name] === undefined);
    const fields = columns.filter(
      (field) => !omitted.includes(field) && group.some((row) => row[field.name] !== undefined),
    );
    const returning = omitted.filter(
      (field) => wanted.includes(field) || (!session.dialect.can.returning && model.identity.includes(field)),
    );
    await session.advanceSequences(omitted.filter(isCounted).map((field) => sequenceOwner(model, field)));
    const made = await insertAlike(session, model, fields, group, returning);
    for (const field of fields.filter(isCounted)) session.noteExplicitIds(sequenceOwner(model, field));
    const unset = wanted.filter(
      (field) => !returning.includes(field) && group.some((row) => row[field.name] === undefined),
    );
    if (returning.length + unset.length === 0) continue;
    positions.forEach((position, index) => {
      const row = made[index] ?? newRow();
      for (const { name } of want) if (row[name] === undefined) row[name] = group[index]![name] ?? null;
      written[position] = row;
    });
  }
  return written;
}

/** A single-table subtype has copies of its base's fields. */
function sequenceOwner({ subtype }: Model, field: Field): Field {
  return (subtype && !subtype.join && subtype.base.fields.find(({ name }) => name === field.name)) || field;
}
