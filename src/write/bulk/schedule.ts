import { foreignKeysOf } from '../../model/lookup.js';
import type { Key, Row } from '../../model/types.js';
import { keyToken, type KeyToken, newRow, setsAny } from '../../values/row.js';
import { beforeHooks } from '../hooks.js';
import type { Entry, Job } from './job.js';
import { tokenizer, type Tokenizer } from './tokens.js';

/** What the earlier rows of a round do with one key. */
interface KeyUse {
  key: Key;
  token: Tokenizer;
  /** Values that a row takes or gives up. Each has its row, where that is inserted in this very round. */
  claimed: Map<KeyToken, Entry | null>;
  /** Values that a row refers to. */
  referenced: Set<KeyToken>;
  /** A waiting row will take a value that is not yet known. */
  uncertain: boolean;
}

/** Nothing but the last value matters, so that several updates of one row can be sent as one. */
function mayMergeUpdates({ session, model }: Job): boolean {
  const ruled = session.rules.filter(model, 'update') ?? session.rules.filter(model, 'update', 'check');
  const checked = session.dialect.catalog.table(model.table)?.hasOwnChecks ?? true;
  const partsOfKeys = foreignKeysOf(model).some(({ fromFields }) => fromFields.length > 1);
  return !ruled && !checked && !partsOfKeys && !model.subtype && beforeHooks(session, model).length === 0;
}

/** The values that a new row has without being given them. */
export function givenByDefault({ session, model }: Job): Row {
  const values = newRow();
  for (const field of model.fields) if (field.default?.kind === 'value') values[field.name] = field.default.value;
  try {
    return newRow(values, session.rules.presets(model, 'create'));
  } catch {
    // A missing claim fails each new row when it is admitted.
    return values;
  }
}

/**
 * Picks the rows whose outcome no earlier row can change, so that they can be written together and
 * in any order. A row waits where an earlier one touches the same row or the same value of a key.
 */
export function pickRound(job: Job, entries: Entry[]): { ready: Entry[]; waiting: Entry[] } {
  const { model, session, by } = job;
  const uses = model.keys.map((key): KeyUse => {
    return { key, token: tokenizer(session.dialect, key), claimed: new Map(), referenced: new Set(), uncertain: false };
  });
  const matching = uses.find(({ key }) => key === by);
  const defaults = givenByDefault(job);
  const merges = by !== undefined && mayMergeUpdates(job);
  // Without foreign keys nothing would stop a row whose parent failed in the same statement.
  const followsInStatement = !session.runtime.dataModel.emulatesForeignKeys && !session.policy.restricted;
  /** For each stored row touched so far: whether a further update can join those before it. */
  const joinable = new Map<KeyToken, boolean>();
  const [ready, waiting]: [Entry[], Entry[]] = [[], []];
  const claims: [KeyUse, KeyToken][] = [];

  for (const entry of entries) {
    const { values, target } = entry;
    const row = target && keyToken(target, model.identity);
    const matchToken = target ? undefined : matching?.token(values, defaults);
    const touchedBefore =
      row === undefined ? matchToken !== undefined && matching!.claimed.has(matchToken) : joinable.has(row);
    let waits = touchedBefore && !(row !== undefined && joinable.get(row));
    let unknownValues = waits;
    claims.length = 0;
    for (const reference of entry.references ?? []) {
      reference.provider = undefined;
      if (reference.late) continue;
      const use = uses.find(({ key }) => key === reference.key)!;
      const token = use.token(reference.values)!;
      const insertedNow = use.claimed.get(token);
      if (insertedNow && followsInStatement && !reference.connects) reference.provider = insertedNow;
      else if (insertedNow !== undefined || use.uncertain) {
        waits = true;
        unknownValues ||= reference.connects;
      }
      use.referenced.add(token);
    }
    for (const use of uses) {
      const { fields } = use.key;
      if (target ? use === matching || !setsAny(values, fields) : job.mode === 'update' && use !== matching && !waits)
        continue;
      const [next, present] = [use.token(values, target ?? defaults), target && use.token(target)];
      if (target && next === present && !unknownValues) continue;
      waits ||=
        use.uncertain ||
        (target !== undefined && touchedBefore) ||
        (present !== undefined && use.referenced.has(present));
      for (const token of [next, present]) {
        if (token === undefined) continue;
        waits ||= use.claimed.has(token);
        claims.push([use, token]);
      }
      const partial = fields.some(({ name }) => values[name] === undefined) && setsAny(values, fields);
      if (partial && (unknownValues || touchedBefore)) use.uncertain = true;
    }
    for (const [use, token] of claims)
      use.claimed.set(token, !waits && !target && job.mode !== 'update' ? entry : null);
    if (row !== undefined) joinable.set(row, merges && !waits && claims.length === 0);
    (waits ? waiting : ready).push(entry);
  }
  return { ready, waiting };
}
