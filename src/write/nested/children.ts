import { isNullable } from '../../model/lookup.js';
import type { Relation, Row } from '../../model/types.js';
import { hasAll, keyToken } from '../../values/row.js';
import { wording } from '../failures.js';
import { findAll } from '../find.js';
import { clearedKey } from '../referential.js';
import type { WriteSession } from '../session.js';
import { deleteRows, updateRows } from '../store.js';
import { type Attaching, resolveTargets } from './create.js';
import { distinctRows, keyTo, without } from './operations.js';

// The side of a relation whose targets hold the foreign key.

/** The readable rows that `foreignKey` ties to any of `parents`. */
export async function holdersOf(session: WriteSession, foreignKey: Relation, parents: readonly Row[]): Promise<Row[]> {
  const keyed = parents.filter((parent) => hasAll(parent, foreignKey.toFields));
  return (
    await findAll(session, foreignKey.from, foreignKey.fromFields, keyed, { names: foreignKey.toFields, lock: true })
  ).flat();
}

/** Parts children from their parent, or deletes them where the relation deletes its orphans. */
export async function detachChildren(session: WriteSession, foreignKey: Relation, children: Row[]): Promise<void> {
  if (children.length === 0) return;
  if (foreignKey.opposite?.deleteOrphans) return deleteRows(session, foreignKey.from, children);
  if (!isNullable(foreignKey)) {
    const problem = 'is required, so its row cannot be disconnected. Delete the row, or connect it elsewhere';
    throw wording(session, foreignKey.from).about('NOT_NULL_VIOLATION', foreignKey.fromFields, problem);
  }
  await updateRows(
    session,
    foreignKey.from,
    children.map((target) => ({ target, values: clearedKey(foreignKey), vouched: [foreignKey] })),
  );
}

/** In a one-to-one, frees each target from the row that holds it now, unless that row is among `keep`. */
export async function releaseTargets(
  session: WriteSession,
  foreignKey: Relation,
  targets: { row: Row; created: boolean }[],
  keep: Row[] = [],
): Promise<void> {
  if (foreignKey.opposite?.many !== false || !session.policy.grant(foreignKey.from, 'read')) return;
  const holders = await holdersOf(
    session,
    foreignKey,
    targets.flatMap(({ row, created }) => (created ? [] : [row])),
  );
  await detachChildren(session, foreignKey, without(foreignKey.from, distinctRows(foreignKey.from, holders), keep));
}

export async function attachChildren(
  session: WriteSession,
  relation: Relation,
  items: readonly Attaching[],
): Promise<void> {
  const foreignKey = relation.opposite!;
  const targets = await resolveTargets(session, relation.to, items, ({ owner }) => [[foreignKey, owner]]);
  // Where two parents connect one child, the later one gets it.
  const moves = new Map(
    targets.flatMap(({ row, created }, index) => {
      const update = { target: row, values: keyTo(session, foreignKey, items[index]!.owner), vouched: [foreignKey] };
      return created ? [] : [[keyToken(row, relation.to.identity), update] as const];
    }),
  );
  const { fromFields } = foreignKey;
  const moved = [...moves.values()].filter(
    ({ target, values }) => keyToken(target, fromFields) !== keyToken(values, fromFields),
  );
  await updateRows(session, relation.to, moved);
}
