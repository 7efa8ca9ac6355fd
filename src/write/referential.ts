import { familyKey, foreignKeysOf, isCircular, isNullable, rootModel } from '../model/lookup.js';
import type { Model, Relation, Row } from '../model/types.js';
import { deleteStatement, type RowUpdate, updateStatement } from '../sql/write.js';
import { hasAll, keyToken, type KeyToken, mapFields, newRow, nullsFor, setsAny } from '../values/row.js';
import { wording } from './failures.js';
import { findAll, findEach } from './find.js';
import type { WriteSession } from './session.js';

// What the database does by itself where it has foreign keys. Like the database's own, these
// cascades pass no access rule and no hook.

function childrenOf(session: WriteSession, referrer: Relation, parents: readonly Row[]): Promise<Row[][]> {
  return findAll(session, referrer.from, referrer.fromFields, parents, {
    names: referrer.toFields,
    unrestricted: true,
    lock: true,
  });
}

export function clearedKey({ fromFields }: Relation): Row {
  return nullsFor(fromFields.filter(({ nullable }) => nullable));
}

function defaultKey({ fromFields }: Relation): Row {
  return newRow(
    Object.fromEntries(
      fromFields.map((field) => [field.name, field.default?.kind === 'value' ? field.default.value : null]),
    ),
  );
}

async function updateTable(session: WriteSession, model: Model, updates: readonly RowUpdate[]): Promise<void> {
  const fields = model.fields.filter(
    (field) => !field.inherited && updates.some(({ values }) => values[field.name] !== undefined),
  );
  if (fields.length === 0) return;
  const touching = updates.filter(({ values }) => setsAny(values, fields));
  const referrers = session.runtime.dataModel.emulatesForeignKeys ? model.referrers : [];
  const movesOf = ({ toFields }: Relation) =>
    touching
      .filter(({ target, values }) => setsAny(values, toFields) && hasAll(target, toFields))
      .map(({ target, values }) => ({ before: target, after: newRow(target, values) }))
      .filter(({ before, after }) => keyToken(before, toFields) !== keyToken(after, toFields));
  const findChildren = (referrer: Relation) =>
    childrenOf(
      session,
      referrer,
      movesOf(referrer).map(({ before }) => before),
    );
  // A subtype's rows are found through their base, so only while it still has its old key.
  const halves = new Map<Relation, Row[][]>();
  for (const referrer of referrers)
    if (referrer === referrer.from.subtype?.join) halves.set(referrer, await findChildren(referrer));
  await session.run(updateStatement(session.dialect, model, model.identity, fields, touching));
  for (const referrer of referrers) {
    const { toFields, fromFields, foreignKey } = referrer;
    const moved = movesOf(referrer);
    const children = halves.get(referrer) ?? (await findChildren(referrer));
    const followed = children.flatMap((rows, index) =>
      rows.map((target) => {
        if (foreignKey!.onUpdate === 'Cascade')
          return { target, values: mapFields(moved[index]!.after, toFields, fromFields) };
        if (foreignKey!.onUpdate === 'SetNull') return { target, values: clearedKey(referrer) };
        if (foreignKey!.onUpdate === 'SetDefault') return { target, values: defaultKey(referrer) };
        throw wording(session, model).stillReferenced(referrer.from, 'change the key of');
      }),
    );
    await updateTable(session, referrer.from, followed);
  }
}

/** Updates rows in their table, and in their base's where they have one. */
export async function updateInTables(
  session: WriteSession,
  model: Model,
  updates: readonly RowUpdate[],
): Promise<void> {
  if (model.subtype) await updateTable(session, model.subtype.base, updates);
  if (!model.subtype || model.subtype.join) await updateTable(session, model, updates);
}

/** The foreign keys that would stop a delete on an engine that checks them row by row. */
export function keysToLoosen(session: WriteSession, model: Model): Relation[] {
  if (session.dialect.can.checksKeysPerStatement || session.runtime.dataModel.emulatesForeignKeys) return [];
  return foreignKeysOf(model).filter(
    (relation) => !relation.inherited && (isCircular(relation) || (relation.to === model && isNullable(relation))),
  );
}

class Deletion {
  private readonly doomed = new Map<Model, Set<KeyToken>>();
  private readonly restricted: { referrer: Relation; children: Row[] }[] = [];

  constructor(private readonly session: WriteSession) {}

  async remove(model: Model, rows: readonly Row[]): Promise<void> {
    const root = rootModel(model);
    for (const subtype of model.subtype ? [model] : model.subtypes) {
      if (!subtype.subtype!.join) continue;
      const own =
        model === subtype
          ? rows
          : await findEach(this.session, subtype, familyKey(subtype), rows, { unrestricted: true });
      await this.removeFromTable(
        subtype,
        own.filter((row) => row !== undefined),
      );
    }
    await this.removeFromTable(root, rows);
  }

  /** A row that restricts the delete may itself have gone by another cascade. */
  refuseIfRestricted(): void {
    for (const { referrer, children } of this.restricted) {
      if (this.survivors(referrer.from, children).length > 0)
        throw wording(this.session, referrer.to).stillReferenced(referrer.from, 'delete');
    }
  }

  private survivors(model: Model, rows: readonly Row[]): Row[] {
    return rows.filter((row) => !this.doomed.get(model)?.has(keyToken(row, model.identity)));
  }

  private async removeFromTable(model: Model, given: readonly Row[]): Promise<void> {
    const { session } = this;
    const rows = this.survivors(model, given);
    if (rows.length === 0) return;
    const doomed = this.doomed.get(model) ?? new Set();
    this.doomed.set(model, doomed);
    for (const row of rows) doomed.add(keyToken(row, model.identity));
    for (const relation of keysToLoosen(session, model)) {
      const tied = rows.filter((row) => hasAll(row, relation.fromFields));
      const blocksItself =
        relation.to !== model ||
        tied.some((row) => rows.length > 1 || keyToken(row, relation.fromFields) === keyToken(row, relation.toFields));
      if (blocksItself)
        await updateTable(
          session,
          model,
          tied.map((target) => ({ target, values: clearedKey(relation) })),
        );
    }
    if (session.runtime.dataModel.emulatesForeignKeys)
      for (const referrer of model.referrers) await this.follow(referrer, rows);
    await session.run(deleteStatement(session.dialect, model, model.identity, rows));
  }

  private async follow(referrer: Relation, parents: readonly Row[]): Promise<void> {
    const { onDelete } = referrer.foreignKey!;
    const found = await childrenOf(
      this.session,
      referrer,
      parents.filter((row) => hasAll(row, referrer.toFields)),
    );
    const children = this.survivors(referrer.from, found.flat());
    if (onDelete === 'Cascade') return this.remove(referrer.from, children);
    if (onDelete === 'Restrict' || onDelete === 'NoAction') return void this.restricted.push({ referrer, children });
    const values = onDelete === 'SetNull' ? clearedKey(referrer) : defaultKey(referrer);
    await updateTable(
      this.session,
      referrer.from,
      children.map((target) => ({ target, values })),
    );
  }
}

/** Deletes rows from every table that holds a part of them. */
export async function deleteFromTables(session: WriteSession, model: Model, rows: readonly Row[]): Promise<void> {
  const deletion = new Deletion(session);
  await deletion.remove(model, rows);
  deletion.refuseIfRestricted();
}
