import { anchorFields } from '../model/lookup.js';
import type { Field, Model, Row } from '../model/types.js';
import { mapFields, newRow, setsAny } from '../values/row.js';
import { admitCreates, admitUpdates, findRuleBreakers } from './admit.js';
import { explain } from './failures.js';
import { noteChange, runBeforeHooks } from './hooks.js';
import { insertIntoTable } from './insert.js';
import { findOrphans, keysToCheck } from './parents.js';
import { deleteFromTables, updateInTables } from './referential.js';
import type { WriteSession } from './session.js';
import { refuseAny, type Update, type Write } from './types.js';

// Every row that a single, nested, many or bulk write touches passes through this file, where the
// access rules, hooks and change events meet it. The bulk writer admits rows itself, so as to keep
// the good ones, and then calls the `store…` functions.

/** Runs once the rows are written and before a rule's `check` looks at them, as their nested writes do. */
type Sequel = (rows: Row[]) => Promise<void>;

export async function explained<Result>(
  session: WriteSession,
  model: Model,
  action: 'create' | 'update' | 'delete',
  work: Promise<Result>,
  writes?: readonly Write[],
): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw explain(session, model, action, error, writes);
  }
}

async function insertIntoTables(
  session: WriteSession,
  model: Model,
  rows: Row[],
  want: readonly Field[],
): Promise<Row[]> {
  const join = model.subtype?.join;
  if (!join) return insertIntoTable(session, model, rows, want);
  const bases = await insertIntoTable(session, join.to, rows, anchorFields(join.to));
  const keyed = rows.map((row, index) =>
    newRow(row, bases[index], mapFields(bases[index]!, join.toFields, join.fromFields)),
  );
  return insertIntoTable(session, model, keyed, want);
}

/** Inserts admitted rows, and gives each back with at least the fields `want`. */
export async function storeCreates(
  session: WriteSession,
  model: Model,
  writes: readonly Write[],
  want: readonly Field[],
  sequel?: Sequel,
): Promise<Row[]> {
  const rows = await explained(
    session,
    model,
    'create',
    insertIntoTables(
      session,
      model,
      writes.map(({ values }) => values),
      want,
    ),
  );
  await noteChange(session, model, 'CREATED', rows);
  await sequel?.(rows);
  refuseAny(await findRuleBreakers(session, model, 'create', 'check', rows));
  return rows;
}

/** Applies admitted updates to distinct rows, and gives each row's keys as they now are. */
export async function storeUpdates(
  session: WriteSession,
  model: Model,
  updates: readonly Update[],
  sequel?: Sequel,
): Promise<Row[]> {
  await explained(session, model, 'update', updateInTables(session, model, updates), updates);
  const anchors = anchorFields(model);
  const rows = updates.map(({ target, values }) => (setsAny(values, anchors) ? newRow(target, values) : target));
  await noteChange(session, model, 'UPDATED', rows);
  await sequel?.(rows);
  refuseAny(await findRuleBreakers(session, model, 'update', 'check', rows));
  return rows;
}

export async function createRows(
  session: WriteSession,
  model: Model,
  writes: readonly Write[],
  sequel?: Sequel,
): Promise<Row[]> {
  if (writes.length === 0) return [];
  refuseAny(await admitCreates(session, model, writes));
  refuseAny(await findOrphans(session, model, writes, keysToCheck(session, model, 'create')));
  return storeCreates(session, model, writes, anchorFields(model), sequel);
}

export async function updateRows(
  session: WriteSession,
  model: Model,
  updates: readonly Update[],
  sequel?: Sequel,
): Promise<Row[]> {
  if (updates.length === 0) return [];
  refuseAny(await admitUpdates(session, model, updates));
  refuseAny(await findOrphans(session, model, updates, keysToCheck(session, model, 'update')));
  return storeUpdates(session, model, updates, sequel);
}

export async function deleteRows(session: WriteSession, model: Model, targets: Row[]): Promise<void> {
  if (targets.length === 0) return;
  const verdicts = await findRuleBreakers(session, model, 'delete', 'where', targets);
  refuseAny(verdicts);
  await runBeforeHooks(
    session,
    model,
    'delete',
    targets.map((target) => ({ target, values: newRow() })),
    verdicts,
  );
  refuseAny(verdicts);
  await noteChange(session, model, 'DELETED', targets);
  await explained(session, model, 'delete', deleteFromTables(session, model, targets));
}

/** Fills in a foreign key that had to wait for its target. It is part of the write that made the row, and meets that write's check. */
export async function completeRows(session: WriteSession, model: Model, updates: readonly Update[]): Promise<void> {
  await explained(session, model, 'update', updateInTables(session, model, updates));
  for (const { target, values } of updates) Object.assign(target, values);
}
