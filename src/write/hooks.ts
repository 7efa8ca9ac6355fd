import { ERROR_CODES, type ErrorCode, GatewayError } from '../errors.js';
import { familyKey, familyOf, noSuchMember } from '../model/lookup.js';
import type { Model, Row } from '../model/types.js';
import { parseExactJson, stringifyExactJson } from '../values/exact-json.js';
import { JSON_NULL } from '../values/json-null.js';
import { keyToken, newRow } from '../values/row.js';
import { findEach } from './find.js';
import { readValue } from './input.js';
import type { WriteSession } from './session.js';
import type { ChangeBatch, ChangeKind, PendingRow, Verdicts, Write, WriteBatch } from './types.js';

type Action = WriteBatch<unknown>['action'];

const ACTION_OF: Record<ChangeKind, Action> = { CREATED: 'create', UPDATED: 'update', DELETED: 'delete' };
const MOST_GENERATIONS = 100;

function wholeRows(session: WriteSession, model: Model, keys: readonly Row[]): Promise<(Row | undefined)[]> {
  return findEach(session, model, familyKey(model), keys, { want: model.fields, unrestricted: true });
}

/** A hook's own copy. Rows may share a list or a JSON value, as those of one `updateMany` do. */
function copyOf(row: Row): Row {
  const copy = { ...row };
  for (const name in copy) {
    const value = copy[name];
    if (value === JSON_NULL) copy[name] = null;
    else if (typeof value === 'object' && value !== null) copy[name] = parseExactJson(stringifyExactJson(value));
  }
  return copy;
}

/** The models whose before hook may see a row written as `model`. A subtype's row is its base's too, and the base comes first. */
export function beforeHooks(session: WriteSession, model: Model): Model[] {
  return familyOf(model).filter((owner) => session.onlookers.hooksOf(owner)?.before);
}

/** Takes on what a hook has made of a write's values, checked as any input is. */
function applyChanges(session: WriteSession, model: Model, write: Write, changed: Row): void {
  const [before, values] = [write.values, newRow()];
  for (const [name, value] of Object.entries(changed)) {
    if (value === undefined) continue;
    if (value === before[name]) {
      values[name] = value;
      continue;
    }
    const field = model.fields.find((candidate) => candidate.name === name);
    if (!field) throw new Error(`A before hook set an unknown column. ${noSuchMember(model, name)}`);
    values[name] = readValue(session, model, field, value);
  }
  write.values = values;
  write.vouched &&= write.vouched.filter(({ fromFields }) =>
    fromFields.every(({ name }) => values[name] === before[name]),
  );
}

/** The open writes that are of rows of `owner`, by position, each with its row as it stands. */
async function concerned(
  session: WriteSession,
  [model, owner]: [Model, Model],
  action: Action,
  open: [number, Write][],
): Promise<[number, Row | undefined][]> {
  const subtype = owner === model ? undefined : owner.subtype;
  if (action === 'create') {
    const isOfKind = ({ values }: Write): boolean =>
      !subtype!.join && values[model.discriminator!.name] === subtype!.value;
    return open.filter(([, write]) => !subtype || isOfKind(write)).map(([index]) => [index, undefined]);
  }
  const existing = await wholeRows(
    session,
    subtype ? owner : model,
    open.map(([, { target }]) => target!),
  );
  return open.flatMap(([index], position) => (subtype && !existing[position] ? [] : [[index, existing[position]]]));
}

function refusal(message: string, code: ErrorCode = 'CHECK_VIOLATION'): GatewayError {
  if (ERROR_CODES.includes(code)) return new GatewayError(code, message);
  throw new Error(`A before hook refused a row with the code "${code}". The codes are ${ERROR_CODES.join(', ')}.`);
}

/** Lets users' hooks change or refuse the writes that have no verdict yet. */
export async function runBeforeHooks(
  session: WriteSession,
  model: Model,
  action: Action,
  writes: readonly Write[],
  verdicts: Verdicts,
): Promise<void> {
  for (const owner of beforeHooks(session, model)) {
    const open = [...writes.entries()].filter(([index]) => !verdicts.has(index));
    const shown = await concerned(session, [model, owner], action, open);
    if (shown.length === 0) continue;
    const rows = shown.map(([index, existing]): PendingRow => ({
      values: copyOf(writes[index]!.values),
      existing: existing && copyOf(existing),
      refuse: (message, code) => void verdicts.set(index, refusal(message, code)),
    }));
    await session.onlookers.hooksOf(owner)!.before!({ model: owner.name, action, rows: rows.slice() });
    shown.forEach(([index], position) => {
      try {
        if (!verdicts.has(index)) applyChanges(session, model, writes[index]!, rows[position]!.values);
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

/** Joins each model's changes into as few batches as keep their order. */
function gather(changes: ChangeBatch[]): { model: Model; kind: ChangeKind; parts: Row[][] }[] {
  const batches: ReturnType<typeof gather> = [];
  const latest = new Map<Model, (typeof batches)[number]>();
  for (const { model, kind, rows } of changes) {
    if (latest.get(model)?.kind !== kind) latest.set(model, batches[batches.push({ model, kind, parts: [] }) - 1]!);
    latest.get(model)!.parts.push(rows);
  }
  return batches;
}

/** Shows the after hooks what has been written since they last ran, and then what they wrote themselves. */
export async function runAfterHooks(session: WriteSession): Promise<void> {
  for (let generation = 0; session.reported < session.journal.length; generation++) {
    const batches = gather(session.journal.slice(session.reported));
    if (generation === MOST_GENERATIONS)
      throw new Error(`The after hooks keep writing ${batches[0]!.model.name} without end.`);
    session.reported = session.journal.length;
    for (const { model, kind, parts } of batches) {
      const hook = session.onlookers.hooksOf(model)?.after;
      if (!hook) continue;
      const noted = [...new Map(parts.flat().map((row) => [keyToken(row, familyKey(model)), row])).values()];
      const found = kind === 'DELETED' ? noted : await wholeRows(session, model, noted);
      const rows = found.flatMap((row) => (row ? [copyOf(row)] : []));
      if (rows.length > 0) await hook({ model: model.name, action: ACTION_OF[kind], rows });
    }
  }
}
