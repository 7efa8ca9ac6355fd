import { GatewayError } from '../errors.js';
import { familyKey, familyOf, findMember, noSuchMember } from '../model/lookup.js';
import type { Model, Row } from '../model/types.js';
import { newRow } from '../values/row.js';
import { findEach } from './find.js';
import { readValue } from './input.js';
import type { WriteSession } from './session.js';
import type { ChangeKind, PendingRow, Verdicts, Write, WriteBatch } from './types.js';

type Action = WriteBatch<unknown>['action'];

const ACTION_OF: Record<ChangeKind, Action> = { CREATED: 'create', UPDATED: 'update', DELETED: 'delete' };

function wholeRows(session: WriteSession, model: Model, keys: readonly Row[]): Promise<(Row | undefined)[]> {
  return findEach(session, model, familyKey(model), keys, { want: model.fields, unrestricted: true });
}

/** A subtype's row is its base's too, so the base's hook sees it first. */
export function beforeHooks(session: WriteSession, model: Model) {
  return [...(model.subtype ? [model.subtype.base] : []), model].flatMap(
    (owner) => session.onlookers.hooksOf(owner)?.before ?? [],
  );
}

function revalidate(session: WriteSession, model: Model, changed: Row): Row {
  const values = newRow();
  for (const [name, value] of Object.entries(changed)) {
    const field = findMember(model, name);
    if (field?.kind !== 'field') throw new Error(`A before hook set an unknown field. ${noSuchMember(model, name)}`);
    if (value !== undefined) values[field.name] = readValue(session, model, field, value);
  }
  return values;
}

/** Lets users' hooks change or refuse the writes that have no verdict yet. */
export async function runBeforeHooks(
  session: WriteSession,
  model: Model,
  action: Action,
  writes: readonly Write[],
  verdicts: Verdicts,
): Promise<void> {
  for (const hook of beforeHooks(session, model)) {
    const open = writes.flatMap((_, index) => (verdicts.has(index) ? [] : index));
    if (open.length === 0) return;
    const existing =
      action === 'create'
        ? []
        : await wholeRows(
            session,
            model,
            open.map((index) => writes[index]!.target!),
          );
    const rows = open.map((index, position): PendingRow => ({
      values: { ...writes[index]!.values },
      existing: existing[position] && { ...existing[position] },
      refuse: (message, code = 'CHECK_VIOLATION') => void verdicts.set(index, new GatewayError(code, message)),
    }));
    await hook({ model: model.name, action, rows: rows.slice() });
    open.forEach((index, position) => {
      try {
        if (!verdicts.has(index)) writes[index]!.values = revalidate(session, model, rows[position]!.values);
      } catch (error) {
        if (!(error instanceof GatewayError)) throw error;
        verdicts.set(index, error);
      }
    });
  }
}

/** Notes a change for whoever watches the model, its base or its subtypes. A deletion is noted before it happens. */
export async function noteChange(session: WriteSession, model: Model, kind: ChangeKind, rows: Row[]): Promise<void> {
  for (const watched of familyOf(model)) {
    if (!(await session.isWatched(watched))) continue;
    const noted =
      kind === 'DELETED' ? (await wholeRows(session, watched, rows)).filter((row) => row !== undefined) : rows;
    if (noted.length > 0) session.journal.push({ model: watched, kind, rows: noted });
  }
}

export async function isHookedOrWatched(session: WriteSession, model: Model): Promise<boolean> {
  return (
    beforeHooks(session, model).length > 0 ||
    (await Promise.all(familyOf(model).map((member) => session.isWatched(member)))).includes(true)
  );
}

/** Shows the after hooks what has been written since they last ran. */
export async function runAfterHooks(session: WriteSession): Promise<void> {
  const { journal } = session;
  while (session.reported < journal.length) {
    const { model, kind } = journal[session.reported]!;
    const start = session.reported;
    while (journal[session.reported]?.model === model && journal[session.reported]!.kind === kind) session.reported++;
    const hook = session.onlookers.hooksOf(model)?.after;
    if (!hook) continue;
    const noted = journal.slice(start, session.reported).flatMap(({ rows }) => rows);
    const rows = (kind === 'DELETED' ? noted : await wholeRows(session, model, noted)).flatMap((row) =>
      row ? [{ ...row }] : [],
    );
    if (rows.length > 0) await hook({ model: model.name, action: ACTION_OF[kind], rows });
  }
}
