import { GatewayError } from '../errors.js';
import { type Filter, not } from '../model/filter.js';
import { familyKey } from '../model/lookup.js';
import type { Model, Relation, Row } from '../model/types.js';
import type { Session } from '../read/session.js';
import { selectChanged, selectPassing, testedFields } from '../sql/changes.js';
import type { Shape } from '../sql/select-list.js';
import { keyToken, type KeyToken } from '../values/row.js';
import type { ChangeKind } from '../write/types.js';
import type { Change, LastStates } from './types.js';

/** A change that a subscriber may see. */
export interface ChangeEvent {
  kind: ChangeKind;
  key: Row;
  row: Row | null;
}

/** What a subscriber asked for. */
export interface Interest {
  shape: Shape;
  where: Filter | undefined;
  kinds: ReadonlySet<ChangeKind>;
}

const EVERYTHING: Filter = { kind: 'and', parts: [] };

/** Deleting a row takes these related rows with it, or cuts them loose. */
function goesWithRow({ link, opposite }: Relation): boolean {
  const action = (link?.near ?? opposite)?.foreignKey?.onDelete;
  return action !== undefined && action !== 'Restrict' && action !== 'NoAction';
}

/** A rule may hide a row for what is related to it. Where that has gone too, it is taken to have been there. */
function failingClosed(rule: Filter, negated = false): Filter {
  if ('parts' in rule) return { ...rule, parts: rule.parts.map((part) => failingClosed(part, negated)) };
  if (rule.kind === 'not') return not(failingClosed(rule.part, !negated));
  if (rule.kind !== 'related' || !negated) return rule;
  const { relation } = rule;
  if (!relation.foreignKey) return goesWithRow(relation) ? EVERYTHING : rule;
  const refers = relation.fromFields.map((field) => not({ kind: 'null', field }));
  return { kind: 'or', parts: [rule, { kind: 'and', parts: [...refers, not({ kind: 'related', relation })] }] };
}

/** Each row as it stands, by its key: null where the subscriber does not see it, and absent where it is gone. */
async function readLive(session: Session, { shape, where }: Interest, rows: Row[]): Promise<Map<KeyToken, Row | null>> {
  const key = familyKey(shape.model);
  const keys = [...new Map(rows.map((row) => [keyToken(row, key), row])).values()];
  if (keys.length === 0) return new Map();
  const sql = session.sql();
  const { text, keyOf, read } = selectChanged(sql, shape, keys, where);
  const found = await session.run(sql.finish(text));
  return new Map(found.rows.map((cells) => [keyToken(keys[keyOf(cells)]!, key), read(cells)]));
}

async function passing(session: Session, model: Model, where: Filter | undefined, rows: Row[]): Promise<Set<Row>> {
  const sql = session.sql();
  const given = sql.readRule?.(model);
  if (rows.length === 0 || (!where && !given)) return new Set(rows);
  const rule = given && failingClosed(given);
  const fields = [...new Set([familyKey(model)[0]!, ...testedFields(where), ...testedFields(rule)])];
  if (rows.some((row) => fields.some(({ name }) => row[name] === undefined)))
    throw new GatewayError('UNAVAILABLE', 'A deletion came from an instance with another schema.');
  const found = await session.run(sql.finish(selectPassing(sql, fields, rows, where, rule)));
  return new Set(found.rows.map(([position]) => rows[Number(position) - 1]!));
}

/** The changes that pass the subscriber's filter and read rule, in order, in two statements at most. */
export async function visibleEvents(
  session: Session,
  interest: Interest,
  all: Change[],
  lastStates: LastStates,
): Promise<ChangeEvent[]> {
  const { shape, where, kinds } = interest;
  const { model } = shape;
  const key = familyKey(model);
  const changes = all.filter(({ kind }) => kinds.has(kind));
  const written = changes.filter(({ kind }) => kind !== 'DELETED');
  const live = await readLive(
    session,
    interest,
    written.map(({ row }) => row),
  );
  // A row that is gone is judged as it last stood, and where that is not known it is withheld.
  const judged = new Map(changes.flatMap((change) => (change.kind === 'DELETED' ? [[change, change.row]] : [])));
  const vanished = written.filter(({ row }) => !live.has(keyToken(row, key)));
  const seesAll = !where && !model.subtype && !session.policy.hidesRows(model);
  const states = seesAll || vanished.length === 0 ? vanished.map(({ row }) => row) : await lastStates(vanished);
  states.forEach((state, index) => state && judged.set(vanished[index]!, state));
  const passed = await passing(session, model, where, [...new Set(judged.values())]);
  return changes.flatMap((change): ChangeEvent[] => {
    const state = judged.get(change);
    const row = state ? null : live.get(keyToken(change.row, key));
    return row || (state && passed.has(state)) ? [{ kind: change.kind, key: change.row, row: row ?? null }] : [];
  });
}
