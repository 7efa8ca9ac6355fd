import { needsValue } from '../../model/fields.js';
import { foreignKeysOf, isCircular, rootModel } from '../../model/lookup.js';
import type { Model, Relation, Row } from '../../model/types.js';
import { append } from '../../values/group.js';
import { isRecord, keyToken, ownValue } from '../../values/row.js';
import { wording } from '../failures.js';
import { findUnique } from '../find.js';
import { assignKey, type Input, inputReader } from '../input.js';
import type { WriteSession } from '../session.js';
import { completeRows, createRows } from '../store.js';
import type { Write } from '../types.js';
import { attachChildren, releaseTargets } from './children.js';
import { attachLinks } from './links.js';
import { assertOneOperation, type Attachment, attachmentsOf, keyTo } from './operations.js';
import { intoWaves } from './waves.js';

/** A row to create. `parents` are the rows that its place in a nested write makes it refer to. */
export interface Creation {
  data: unknown;
  parents?: [foreignKey: Relation, parent: Row][];
}

type NewRow = Input & { vouched: Relation[] };

/** An attachment to one row of the relation's own model. */
export type Attaching = Attachment & { owner: Row };

/** Finds or creates the row of each attachment, with a few statements for them all. */
export async function resolveTargets<Item extends Attachment>(
  session: WriteSession,
  model: Model,
  items: readonly Item[],
  parentsOf: (item: Item) => Creation['parents'] = () => undefined,
): Promise<{ row: Row; created: boolean }[]> {
  const keyed = items.filter(({ where }) => where);
  const found = await findUnique(
    session,
    model,
    keyed.map(({ where }) => where!),
  );
  const existing = new Map(keyed.map((item, index) => [item, found[index]]));
  const creations: Creation[] = [];
  const planned = new Map<string, number>();
  const outcomes = items.map((item): Row | [position: number, first: boolean] => {
    const row = existing.get(item);
    if (row) return row;
    if (item.data === undefined) throw wording(session, model).notFound(item.where!.key.fields);
    // Two connectOrCreates of one key make one row.
    const token =
      item.where && JSON.stringify([item.where.key.apiName, keyToken(item.where.values, item.where.key.fields)]);
    if (token && planned.has(token)) return [planned.get(token)!, false];
    if (token) planned.set(token, creations.length);
    return [creations.push({ data: item.data, parents: parentsOf(item) }) - 1, true];
  });
  if (planned.size > 0) session.mayRace = true;
  const created = await createAll(session, model, creations);
  return outcomes.map((outcome) =>
    Array.isArray(outcome) ? { row: created[outcome[0]]!, created: outcome[1] } : { row: outcome, created: false },
  );
}

/** The required foreign keys from a new target back to `relation`'s own model that its data leaves open. */
export function openBackKeys(relation: Relation, data: unknown): Relation[] {
  if (!isRecord(data) || !isCircular(relation)) return [];
  return foreignKeysOf(relation.to).filter(
    (back) =>
      rootModel(back.to) === rootModel(relation.from) &&
      ownValue(data, back.apiName) == null &&
      back.fromFields.some((field) => needsValue(field) && ownValue(data, field.apiName) === undefined),
  );
}

/** With circular keys the target needs this row first, or is one of the rows that are created beneath it. */
function mustWait(session: WriteSession, relation: Relation, { where, data }: Attachment, input: Input): boolean {
  const presets = session.policy.grant(relation.from, 'create')?.set;
  if (!isCircular(relation) || relation.fromFields.some((field) => presets?.has(field))) return false;
  return (
    openBackKeys(relation, data).length > 0 ||
    (where !== undefined && input.relations.some(([other]) => !other.foreignKey))
  );
}

/** Creates rows and all that is nested in them, a level at a time. */
export async function createAll(session: WriteSession, model: Model, creations: readonly Creation[]): Promise<Row[]> {
  if (creations.length === 0) return [];
  const read = inputReader(session, model);
  const inputs = creations.map(({ data, parents = [] }): NewRow => {
    const input = read(data);
    for (const [foreignKey, parent] of parents)
      assignKey(session, model, input.values, keyTo(session, foreignKey, parent));
    return { ...input, vouched: parents.map(([foreignKey]) => foreignKey) };
  });
  const created: Row[][] = [];
  for (const wave of intoWaves(model, inputs)) created.push(await createWave(session, model, wave));
  return created.flat();
}

async function createWave(session: WriteSession, model: Model, inputs: readonly NewRow[]): Promise<Row[]> {
  type Placed = Attachment & { position: number };
  const [before, beneath, last] = [
    new Map<Relation, Placed[]>(),
    new Map<Relation, Placed[]>(),
    new Map<Relation, Placed[]>(),
  ];
  const writes = inputs.map((input, position): Required<Omit<Write, 'target'>> => {
    for (const [relation, operations] of input.relations) {
      if (!relation.many) assertOneOperation(relation, operations);
      for (const item of attachmentsOf(relation, operations)) {
        const phase = !relation.foreignKey ? beneath : mustWait(session, relation, item, input) ? last : before;
        append(phase, relation, { ...item, position });
      }
    }
    return { values: input.values, vouched: input.vouched };
  });
  for (const [relation, items] of before) {
    const targets = await resolveTargets(session, relation.to, items);
    await releaseTargets(session, relation, targets);
    items.forEach(({ position }, index) => {
      assignKey(session, model, writes[position]!.values, keyTo(session, relation, targets[index]!.row));
      writes[position]!.vouched.push(relation);
    });
  }
  return createRows(session, model, writes, async (rows) => {
    const owned = (items: Placed[]): Attaching[] => items.map((item) => ({ ...item, owner: rows[item.position]! }));
    for (const [relation, items] of beneath)
      await (relation.link ? attachLinks : attachChildren)(session, relation, owned(items));
    for (const [relation, placed] of last) {
      const items = owned(placed);
      const targets = await resolveTargets(session, relation.to, items, ({ data, owner }) =>
        openBackKeys(relation, data).map((back) => [back, owner]),
      );
      await releaseTargets(session, relation, targets);
      await completeRows(
        session,
        model,
        items.map(({ owner }, index) => ({ target: owner, values: keyTo(session, relation, targets[index]!.row) })),
      );
    }
  });
}
