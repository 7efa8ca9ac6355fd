import { GatewayError } from '../errors.js';
import type { Filter } from '../model/filter.js';
import { anchorFields } from '../model/lookup.js';
import type { Model } from '../model/types.js';
import { deleteWhereStatement, updateWhereStatement } from '../sql/write.js';
import { newRow, setsAny } from '../values/row.js';
import { admitValues } from './admit.js';
import { findWhere } from './find.js';
import { isHookedOrWatched } from './hooks.js';
import { applyIncrements, inputReader, readIncrements } from './input.js';
import { keysToLoosen } from './referential.js';
import type { WriteSession } from './session.js';
import { deleteRows, explained, updateRows } from './store.js';
import { refuseAny } from './types.js';

/** With no rule, hook, listener or second table to serve, the rows need not come to the gateway at all. */
async function needsNoRows(session: WriteSession, model: Model, action: 'update' | 'delete'): Promise<boolean> {
  const ruled = session.rules.filter(model, action) ?? session.rules.filter(model, action, 'check');
  const plainTable = !model.subtype && model.subtypes.length === 0 && !session.runtime.dataModel.emulatesForeignKeys;
  return !ruled && plainTable && !(await isHookedOrWatched(session, model));
}

/** Updates the rows that the filter matches and the caller's rule reaches, and counts them. */
export async function updateWhere(
  session: WriteSession,
  model: Model,
  where: Filter | undefined,
  data: unknown,
  increment: unknown,
): Promise<number> {
  const { values } = inputReader(session, model)(data);
  const increments = readIncrements(session, model, increment, values);
  if (Object.keys(values).length + increments.length === 0) {
    throw new GatewayError('BAD_INPUT', `"data" sets no field of ${model.apiName}, so there is nothing to update.`);
  }
  if (
    increments.length === 0 &&
    !setsAny(values, anchorFields(model)) &&
    (await needsNoRows(session, model, 'update'))
  ) {
    refuseAny(await admitValues(session, model, [{ values }]));
    return (
      await explained(session, model, 'update', session.run(updateWhereStatement(session.sql(), model, where, values)))
    ).affected;
  }
  const want = [...new Set([...anchorFields(model), ...increments.map(([field]) => field)])];
  const targets = await findWhere(session, model, {
    where,
    rule: session.rules.filter(model, 'update'),
    want,
    lock: true,
  });
  const updates = targets.map((target) => ({ target, values: newRow(values) }));
  for (const update of updates) applyIncrements(session, model, increments, update.target, update.values);
  return (await updateRows(session, model, updates)).length;
}

/** Deletes the rows that the filter matches and the caller's rule reaches, and counts them. */
export async function deleteWhere(session: WriteSession, model: Model, where: Filter | undefined): Promise<number> {
  // A cascade within the table would take rows before the statement could count them.
  const cascadesToItself =
    !session.dialect.can.checksKeysPerStatement && model.referrers.some(({ from }) => from === model);
  if (!cascadesToItself && keysToLoosen(session, model).length === 0 && (await needsNoRows(session, model, 'delete'))) {
    return (await explained(session, model, 'delete', session.run(deleteWhereStatement(session.sql(), model, where))))
      .affected;
  }
  const targets = await findWhere(session, model, { where, rule: session.rules.filter(model, 'delete'), lock: true });
  await deleteRows(session, model, targets);
  return targets.length;
}
