import type { GatewayError } from '../errors.js';
import { foreignKeysOf } from '../model/lookup.js';
import type { Model, Relation, Row } from '../model/types.js';
import type { Session } from '../read/session.js';
import { hasAll, keyToken, type KeyToken, newRow, setsAny } from '../values/row.js';
import { wording } from './failures.js';
import { findEach } from './find.js';
import type { Verdicts, Write } from './types.js';

/** The row's foreign key after the write, where the write gives it a new, whole one. */
function newReference({ values, target, vouched }: Write, relation: Relation): Row | undefined {
  const fields = relation.fromFields;
  if (!setsAny(values, fields) || vouched?.includes(relation)) return undefined;
  const after = target && fields.length > 1 ? newRow(target, values) : values;
  return hasAll(after, fields) && !(target && keyToken(target, fields) === keyToken(after, fields)) ? after : undefined;
}

/** A parent that the caller could read but for a rule counts as absent, unless the rule itself set the key. */
function mustSeeParent({ policy }: Session, model: Model, relation: Relation, action: 'create' | 'update'): boolean {
  const presets = policy.grant(model, action)?.set;
  return policy.hidesRows(relation.to) && !relation.fromFields.every((field) => presets?.has(field));
}

/** The foreign keys that cannot be left to the database: it has none, would not name them, or knows no rules. */
export function keysToCheck(session: Session, model: Model, action: 'create' | 'update'): Relation[] {
  const always = session.runtime.dataModel.emulatesForeignKeys || !session.dialect.can.namesForeignKeys;
  return foreignKeysOf(model).filter((relation) => always || mustSeeParent(session, model, relation, action));
}

/** Finds the writes that refer to no parent, with one statement for each foreign key. */
export async function findOrphans(
  session: Session,
  model: Model,
  writes: readonly Write[],
  relations: readonly Relation[],
): Promise<Verdicts> {
  const verdicts: Verdicts = new Map();
  for (const relation of relations) {
    if (relation.to.view || writes.length === 0) continue;
    const { fromFields, toFields } = relation;
    const refersToItself = (row: Row): boolean =>
      (relation.to === model || relation.to === model.subtype?.base) &&
      keyToken(row, fromFields) === keyToken(row, toFields);
    const references = writes.map((write) => newReference(write, relation));
    const distinct = new Map<KeyToken, Row>();
    for (const row of references) if (row && !refersToItself(row)) distinct.set(keyToken(row, fromFields), row);
    const unrestricted = !mustSeeParent(session, model, relation, writes[0]!.target ? 'update' : 'create');
    const found = await findEach(session, relation.to, toFields, [...distinct.values()], {
      names: fromFields,
      want: [],
      unrestricted,
    });
    const missing = new Set([...distinct.keys()].filter((_, index) => !found[index]));
    if (missing.size === 0) continue;
    const error: GatewayError = wording(session, model).missingParent(relation);
    references.forEach((row, index) => {
      if (row && !verdicts.has(index) && !refersToItself(row) && missing.has(keyToken(row, fromFields)))
        verdicts.set(index, error);
    });
  }
  return verdicts;
}
