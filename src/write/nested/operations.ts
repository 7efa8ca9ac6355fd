import { GatewayError } from '../../errors.js';
import { wordIn } from '../../model/lookup.js';
import type { Model, Relation, Row } from '../../model/types.js';
import { parseUnique, type UniqueWhere } from '../../model/where.js';
import { asList, hasAll, isRecord, keyToken, mapFields } from '../../values/row.js';
import { wording } from '../failures.js';
import { findUnique, type Search } from '../find.js';
import type { RelationInput } from '../input.js';
import type { WriteSession } from '../session.js';

/** A row to connect (`where`), to create (`data`), or to connect if it exists and else create (both). */
export interface Attachment {
  where?: UniqueWhere;
  data?: unknown;
  /** The columns of the join row of a many-to-many. */
  link?: unknown;
}

function withoutLink(relation: Relation, item: unknown): { rest: Record<string, unknown>; link?: unknown } {
  const { [wordIn(relation.to, 'link')]: link, ...rest } = isRecord(item) ? item : {};
  return { rest, link: link ?? undefined };
}

export function connections(relation: Relation, items: unknown): Attachment[] {
  return asList(items).map((item) => {
    const { rest, link } = withoutLink(relation, item);
    return { where: parseUnique(relation.to, rest), link };
  });
}

export function attachmentsOf(relation: Relation, input: RelationInput): Attachment[] {
  return [
    ...connections(relation, input.connect),
    ...asList(input.connectOrCreate).map((item): Attachment => {
      const { where, create, link } = item as Record<string, unknown>;
      return { where: parseUnique(relation.to, where), data: create, link: link ?? undefined };
    }),
    ...asList(input.create).map((item): Attachment => {
      const { rest, link } = withoutLink(relation, item);
      return { data: rest, link };
    }),
  ];
}

/** A to-one takes one operation, but may drop its row and take another. */
export function assertOneOperation(relation: Relation, input: RelationInput): void {
  const given = Object.keys(input).filter((word) => input[word] != null && input[word] !== false);
  const drops = given.filter((word) => word === 'disconnect' || word === 'delete');
  if (drops.length > 1 || given.length - drops.length > 1 || (drops.length > 0 && given.includes('update'))) {
    const message = `${relation.from.apiName}.${relation.apiName} holds one row, so it cannot take ${given.join(' and ')} at once.`;
    throw new GatewayError('BAD_INPUT', message, [relation.apiName]);
  }
}

export async function findRequired(
  session: WriteSession,
  model: Model,
  wheres: UniqueWhere[],
  search?: Search,
): Promise<Row[]> {
  return (await findUnique(session, model, wheres, search)).map((row, index) => {
    if (row) return row;
    throw wording(session, model).notFound(wheres[index]!.key.fields);
  });
}

export function notRelated(relation: Relation): GatewayError {
  const message = `No such ${relation.to.apiName} is connected through ${relation.from.apiName}.${relation.apiName}.`;
  return new GatewayError('NOT_FOUND', message, [relation.apiName]);
}

/** The values that make `foreignKey` point at `parent`. */
export function keyTo(session: WriteSession, foreignKey: Relation, parent: Row): Row {
  if (hasAll(parent, foreignKey.toFields)) return mapFields(parent, foreignKey.toFields, foreignKey.fromFields);
  throw wording(session, foreignKey.to).about(
    'NOT_NULL_VIOLATION',
    foreignKey.toFields,
    'is null, so nothing can refer to this row',
  );
}

export function distinctRows(model: Model, rows: readonly Row[]): Row[] {
  return [...new Map(rows.map((row) => [keyToken(row, model.identity), row])).values()];
}

/** The rows of `rows` that are not among `others`. */
export function without(model: Model, rows: readonly Row[], others: readonly Row[]): Row[] {
  const excluded = new Set(others.map((row) => keyToken(row, model.identity)));
  return rows.filter((row) => !excluded.has(keyToken(row, model.identity)));
}
