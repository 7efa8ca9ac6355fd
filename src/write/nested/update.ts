import { isNullable } from '../../model/lookup.js';
import type { Model, Relation, Row } from '../../model/types.js';
import { hasAll, keyToken, newRow } from '../../values/row.js';
import { wording } from '../failures.js';
import { findEach } from '../find.js';
import { applyIncrements, assignKey, inputReader, readIncrements, type RelationInput } from '../input.js';
import { clearedKey } from '../referential.js';
import type { WriteSession } from '../session.js';
import { deleteRows, updateRows } from '../store.js';
import type { Update } from '../types.js';
import { releaseTargets } from './children.js';
import { openBackKeys, resolveTargets } from './create.js';
import { assertOneOperation, attachmentsOf, keyTo, notRelated } from './operations.js';
import { updateRelated } from './related.js';

/** An update of one locked row. */
export interface Edit {
  target: Row;
  data: unknown;
  increment?: unknown;
}

/** Applies the operations on a relation whose foreign key the row holds. Gives the row to delete afterwards, if any. */
async function updateParent(
  session: WriteSession,
  relation: Relation,
  input: RelationInput,
  update: Required<Update>,
): Promise<Row | undefined> {
  const { from, to, fromFields, toFields } = relation;
  const { target } = update;
  const [item] = attachmentsOf(relation, input);
  const drops = input.disconnect === true || input.delete === true;
  const needsCurrent = input.delete === true || input.update != null || (relation.deleteOrphans && (drops || item));
  const [current] =
    needsCurrent && hasAll(target, fromFields)
      ? await findEach(session, to, toFields, [target], { names: fromFields, lock: true })
      : [];
  if (!current && (input.delete === true || input.update != null)) throw notRelated(relation);
  if (input.update != null) {
    const [after] = await updateAll(session, to, [{ target: current!, data: input.update }]);
    // Where the parent's key changed, a cascade has changed this row's too.
    if (relation.foreignKey!.onUpdate === 'Cascade') Object.assign(target, keyTo(session, relation, after!));
    return undefined;
  }
  if (!item && !drops) return undefined;
  if (!item && !isNullable(relation))
    throw wording(session, from).about(
      'NOT_NULL_VIOLATION',
      fromFields,
      `is required, so ${input.delete === true ? 'the row that it refers to cannot be deleted from here' : 'it cannot be disconnected'}`,
    );
  const [next] = item
    ? await resolveTargets(session, to, [item], ({ data }) =>
        openBackKeys(relation, data).map((back) => [back, target]),
      )
    : [];
  if (next) await releaseTargets(session, relation, [next], [target]);
  assignKey(session, from, update.values, next ? keyTo(session, relation, next.row) : clearedKey(relation));
  update.vouched.push(relation);
  return current && !(next && keyToken(next.row, to.identity) === keyToken(current, to.identity)) ? current : undefined;
}

/** Updates distinct rows and all that is nested in their data. Gives each row's keys as they now are. */
export async function updateAll(session: WriteSession, model: Model, edits: readonly Edit[]): Promise<Row[]> {
  if (edits.length === 0) return [];
  const read = inputReader(session, model);
  const inputs = edits.map(({ data }) => read(data ?? {}));
  const increments = edits.map(({ increment }, index) =>
    readIncrements(session, model, increment, inputs[index]!.values),
  );
  const updates = edits.map(({ target }, index): Required<Update> => ({
    target: newRow(target),
    values: inputs[index]!.values,
    vouched: [],
  }));
  const incremented = [...new Set(increments.flat().map(([field]) => field))];
  if (incremented.length > 0) {
    const current = await findEach(
      session,
      model,
      model.identity,
      edits.map(({ target }) => target),
      { want: incremented, lock: true },
    );
    updates.forEach(({ values }, index) =>
      applyIncrements(session, model, increments[index]!, current[index]!, values),
    );
  }
  const abandoned: [Model, Row][] = [];
  for (const [index, { relations }] of inputs.entries()) {
    for (const [relation, input] of relations) {
      if (!relation.many) assertOneOperation(relation, input);
      const old = relation.foreignKey && (await updateParent(session, relation, input, updates[index]!));
      if (old) abandoned.push([relation.to, old]);
    }
  }
  return updateRows(session, model, updates, async (rows) => {
    for (const [parentModel, row] of abandoned) await deleteRows(session, parentModel, [row]);
    for (const [index, { relations }] of inputs.entries()) {
      for (const [relation, input] of relations)
        if (!relation.foreignKey) await updateRelated(session, relation, rows[index]!, input);
    }
  });
}
