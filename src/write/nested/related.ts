import { equalsRow } from '../../model/filter.js';
import { anchorFields } from '../../model/lookup.js';
import type { Relation, Row } from '../../model/types.js';
import { parseUnique, type UniqueWhere } from '../../model/where.js';
import { fromRelation, prepare } from '../../read/rows.js';
import { asList, hasAll, mapFields } from '../../values/row.js';
import { findUnique } from '../find.js';
import type { RelationInput } from '../input.js';
import type { WriteSession } from '../session.js';
import { deleteRows } from '../store.js';
import { attachChildren, detachChildren, holdersOf } from './children.js';
import { attachLinks, detachLinks, linksOf } from './links.js';
import {
  type Attachment,
  attachmentsOf,
  connections,
  distinctRows,
  findRequired,
  notRelated,
  without,
} from './operations.js';
import { type Edit, updateAll } from './update.js';

/** One row's side of a relation whose foreign key is elsewhere: in the targets, or in a join table. */
class RelatedRows {
  constructor(
    private readonly session: WriteSession,
    private readonly relation: Relation,
    private readonly owner: Row,
  ) {}

  async all(): Promise<Row[]> {
    const { session, relation, owner } = this;
    if (!relation.link) return holdersOf(session, relation.opposite!, [owner]);
    const { sql, select } = prepare(session, fromRelation(relation, [owner]), {});
    const read = select.list.row({ model: relation.to, fields: anchorFields(relation.to) }, select.source.alias);
    return (await session.run(sql.finish(select.render()))).rows.map(read);
  }

  /** The row of each key, where it is connected to the owner. */
  async find(wheres: UniqueWhere[]): Promise<(Row | undefined)[]> {
    const { session, relation, owner } = this;
    const { link, fromFields, toFields } = relation;
    if (!hasAll(owner, fromFields)) return wheres.map(() => undefined);
    const where = link ? undefined : equalsRow(toFields, mapFields(owner, fromFields, toFields));
    const found = await findUnique(session, relation.to, wheres, { where, lock: !relation.to.readonly });
    if (!link) return found;
    const existing = found.filter((row) => row !== undefined);
    const links = await linksOf(
      session,
      link,
      existing.map((row) => [owner, row]),
    );
    const linked = new Set(existing.filter((_, index) => links[index]!.length > 0));
    return found.map((row) => (row && linked.has(row) ? row : undefined));
  }

  async require(wheres: UniqueWhere[]): Promise<Row[]> {
    const rows = await this.find(wheres);
    if (rows.includes(undefined)) throw notRelated(this.relation);
    return rows as Row[];
  }

  async detach(targets: Row[]): Promise<void> {
    const { session, relation, owner } = this;
    const rows = distinctRows(relation.to, targets);
    await (relation.link
      ? detachLinks(session, relation.link, owner, rows)
      : detachChildren(session, relation.opposite!, rows));
  }

  async remove(targets: Row[]): Promise<void> {
    if (this.relation.link) await this.detach(targets);
    await deleteRows(this.session, this.relation.to, distinctRows(this.relation.to, targets));
  }

  async attach(items: Attachment[]): Promise<void> {
    const { session, relation, owner } = this;
    if (items.length > 0)
      await (relation.link ? attachLinks : attachChildren)(
        session,
        relation,
        items.map((item) => ({ ...item, owner })),
      );
  }

  async edit(items: (Omit<Edit, 'target'> & { where: unknown })[]): Promise<void> {
    const { to } = this.relation;
    const targets = await this.require(items.map(({ where }) => parseUnique(to, where)));
    // A second edit of one row has to see the first.
    if (distinctRows(to, targets).length < targets.length) for (const item of items) await this.edit([item]);
    else
      await updateAll(
        this.session,
        to,
        items.map((item, index) => ({ ...item, target: targets[index]! })),
      );
  }
}

async function updateToOne(
  session: WriteSession,
  relation: Relation,
  related: RelatedRows,
  input: RelationInput,
): Promise<void> {
  const items = attachmentsOf(relation, input);
  const current = session.policy.grant(relation.to, 'read') ? await related.all() : [];
  if (current.length === 0 && (input.delete === true || input.update != null)) throw notRelated(relation);
  if (input.update != null) await updateAll(session, relation.to, [{ target: current[0]!, data: input.update }]);
  else if (input.delete === true) await related.remove(current);
  else if (input.disconnect === true || items.length > 0) {
    const kept = await findUnique(
      session,
      relation.to,
      items.flatMap(({ where }) => where ?? []),
    );
    await related.detach(
      without(
        relation.to,
        current,
        kept.filter((row) => row !== undefined),
      ),
    );
  }
  await related.attach(items);
}

/** GraphQL does not keep the order of an object's keys, so the operations run in a fixed one: removals first. */
export async function updateRelated(
  session: WriteSession,
  relation: Relation,
  owner: Row,
  input: RelationInput,
): Promise<void> {
  const related = new RelatedRows(session, relation, owner);
  if (!relation.many) return updateToOne(session, relation, related, input);
  const keys = (items: unknown): UniqueWhere[] => asList(items).map((item) => parseUnique(relation.to, item));
  await related.remove(await related.require(keys(input.delete)));
  await related.detach((await related.find(keys(input.disconnect))).filter((row) => row !== undefined));
  if (input.set != null) {
    const members = connections(relation, input.set);
    const kept = await findRequired(
      session,
      relation.to,
      members.map(({ where }) => where!),
    );
    await related.detach(without(relation.to, await related.all(), kept));
    await related.attach(members);
  }
  await related.edit(asList(input.update) as (Edit & { where: unknown })[]);
  await related.attach(attachmentsOf(relation, input));
}
