import type { Link, Relation, Row } from '../../model/types.js';
import { hasAll, keyToken, mapFields, newRow } from '../../values/row.js';
import { wording } from '../failures.js';
import { findAll } from '../find.js';
import { assignKey, inputReader } from '../input.js';
import type { WriteSession } from '../session.js';
import { deleteRows } from '../store.js';
import { type Attaching, createAll, resolveTargets } from './create.js';
import { distinctRows } from './operations.js';
import { type Edit, updateAll } from './update.js';

// Many-to-many relations, whose connections are the rows of a join table.

type Pair = [owner: Row, target: Row];

/** The join rows of each pair. A symmetric relation's may point either way. */
export async function linksOf(
  session: WriteSession,
  { near, far, symmetric }: Link,
  pairs: readonly Pair[],
): Promise<Row[][]> {
  const key = (start: Row, end: Row): Row =>
    newRow(mapFields(start, near.toFields, near.fromFields), mapFields(end, far.toFields, far.fromFields));
  const keys = [
    ...pairs.map(([owner, target]) => key(owner, target)),
    ...(symmetric ? pairs.map(([owner, target]) => key(target, owner)) : []),
  ];
  const found = await findAll(session, near.from, [...new Set([...near.fromFields, ...far.fromFields])], keys, {
    lock: true,
  });
  return pairs.map((_, index) =>
    distinctRows(near.from, [...found[index]!, ...(symmetric ? found[pairs.length + index]! : [])]),
  );
}

export async function detachLinks(session: WriteSession, link: Link, owner: Row, targets: Row[]): Promise<void> {
  if (!hasAll(owner, link.near.toFields)) return;
  const links = await linksOf(
    session,
    link,
    targets.map((target) => [owner, target]),
  );
  await deleteRows(session, link.near.from, distinctRows(link.near.from, links.flat()));
}

/** A link's columns may repeat its ends. To change one would move the link to another pair. */
function assertSameEnds(session: WriteSession, { near, far }: Link, edits: readonly Edit[]): void {
  if (edits.length === 0) return;
  const read = inputReader(session, near.from);
  const ends = [...near.fromFields, ...far.fromFields];
  for (const { target, data } of edits) {
    const { values, relations } = read(data);
    assignKey(session, near.from, values, mapFields(target, ends));
    const [end] = relations.find(([relation]) => relation === near || relation === far) ?? [];
    if (end)
      throw wording(session, near.from).about(
        'BAD_INPUT',
        end.fromFields,
        'is an end of this link, and cannot be connected elsewhere',
      );
  }
}

/** Links each owner to its target. A pair that is linked already only has its link's columns set. */
export async function attachLinks(
  session: WriteSession,
  relation: Relation,
  items: readonly Attaching[],
): Promise<void> {
  const link = relation.link!;
  const { near, far } = link;
  const targets = await resolveTargets(session, relation.to, items);
  const distinct = new Map<string, { pair: Pair; data: unknown }>();
  items.forEach(({ owner, link: data }, index) => {
    const { row } = targets[index]!;
    const ends = [keyToken(owner, near.toFields), keyToken(row, far.toFields)];
    const token = JSON.stringify(link.symmetric ? ends.sort() : ends);
    distinct.set(token, { pair: [owner, row], data: data ?? distinct.get(token)?.data });
  });
  const wanted = [...distinct.values()];
  const existing = await linksOf(
    session,
    link,
    wanted.map(({ pair }) => pair),
  );
  const edits = wanted.flatMap(({ data }, index) => (data ? existing[index]!.map((target) => ({ target, data })) : []));
  assertSameEnds(session, link, edits);
  await updateAll(session, near.from, edits);
  const missing = wanted.filter((_, index) => existing[index]!.length === 0);
  if (missing.length > 0) session.mayRace = true;
  await createAll(
    session,
    near.from,
    missing.map(({ pair: [owner, target], data = {} }) => ({
      data,
      parents: [
        [near, owner],
        [far, target],
      ],
    })),
  );
}
