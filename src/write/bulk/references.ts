import { isNullable, ownField } from '../../model/lookup.js';
import type { Key, Row } from '../../model/types.js';
import { append } from '../../values/group.js';
import { keyToken, type KeyToken, newRow, setsAny } from '../../values/row.js';
import { findRuleBreakers } from '../admit.js';
import { isRowFault, wording } from '../failures.js';
import { findEach, type Search } from '../find.js';
import { keyTo } from '../nested/operations.js';
import type { WriteSession } from '../session.js';
import { completeRows } from '../store.js';
import { RowsRefused, type Update, type Verdicts } from '../types.js';
import type { Entry, Job, SelfReference } from './job.js';
import { unknownTarget } from './prepare.js';
import { tokenizer } from './tokens.js';

// Rows that refer to later rows of the same call.

/** The row of each reference. A subtype's relation to its base may lead to a row of any kind. */
export async function findReferenced(
  session: WriteSession,
  references: readonly SelfReference[],
  search: Search = {},
): Promise<(Row | undefined)[]> {
  const found = new Map<SelfReference, Row | undefined>();
  for (const to of new Set(references.map(({ relation }) => relation.to))) {
    const toModel = references.filter(({ relation }) => relation.to === to);
    for (const key of new Set(toModel.map((reference) => reference.key))) {
      const alike = toModel.filter((reference) => reference.key === key);
      const fields = key.fields.map((field) => ownField(to, field));
      const rows = await findEach(
        session,
        to,
        fields,
        alike.map(({ values }) => values),
        search,
      );
      alike.forEach((reference, index) => found.set(reference, rows[index]));
    }
  }
  return references.map((reference) => found.get(reference));
}

/** The entries that give one key's value, in input order. */
interface Providers {
  entries: Entry[];
  /** How many of them the search is now inside. */
  open: number;
}

function indexProviders({ session, model }: Job, entries: Entry[]) {
  const indexes = new Map(
    model.keys.map((key) => [key, { token: tokenizer(session.dialect, key), byToken: new Map<KeyToken, Providers>() }]),
  );
  const provided = new Map<Entry, { providers: Providers; previous?: Entry }[]>();
  for (const entry of entries) {
    const own = [...indexes.values()].flatMap(({ token, byToken }) => {
      const value = token(entry.given);
      if (value === undefined) return [];
      const providers = byToken.get(value) ?? { entries: [], open: 0 };
      byToken.set(value, providers);
      return [{ providers, previous: providers.entries[providers.entries.push(entry) - 2] }];
    });
    provided.set(entry, own);
  }
  const providersOf = ({ key, values }: { key: Key; values: Row }): Providers | undefined => {
    const { token, byToken } = indexes.get(key)!;
    return byToken.get(token(values)!);
  };
  return { provided, providersOf };
}

/**
 * Moves each row that others refer to ahead of them, while rows that share a key keep their order.
 * A reference that closes a cycle is marked late.
 */
export async function orderByReferences(job: Job, entries: Entry[]): Promise<Entry[]> {
  if (job.mode === 'update' || !entries.some(({ references }) => references)) return entries;
  const { provided, providersOf } = indexProviders(job, entries);
  const forward = entries.flatMap((entry) =>
    (entry.references ?? []).filter((reference) => {
      const last = providersOf(reference)?.entries.at(-1);
      return last !== undefined && (last.index > entry.index || (last === entry && reference.connects));
    }),
  );
  const found = await findReferenced(job.session, forward, { want: [], unrestricted: true });
  if (!found.includes(undefined)) return entries;
  const stored = new Set(forward.filter((_, index) => found[index]));
  function* needs(entry: Entry): Generator<Entry> {
    for (const { previous } of provided.get(entry)!) if (previous) yield previous;
    for (const reference of entry.references ?? []) {
      const providers = stored.has(reference) ? undefined : providersOf(reference);
      const refersToItself = !reference.connects && providers?.entries.includes(entry);
      if (!providers || refersToItself) continue;
      if (providers.open === 0) yield providers.entries.at(-1)!;
      else reference.late = isNullable(reference.relation) || !reference.connects;
    }
  }
  const ordered: Entry[] = [];
  const seen = new Set<Entry>();
  // A chain may be as long as the call, so the search keeps its own stack.
  const stack: { entry: Entry; rest: Generator<Entry> }[] = [];
  const enter = (entry: Entry): void => {
    if (seen.has(entry)) return;
    seen.add(entry);
    for (const { providers } of provided.get(entry)!) providers.open++;
    stack.push({ entry, rest: needs(entry) });
  };
  for (const start of entries) {
    for (enter(start); stack.length > 0;) {
      const { entry, rest } = stack.at(-1)!;
      const next = rest.next();
      if (!next.done) enter(next.value);
      else {
        for (const { providers } of provided.get(entry)!) providers.open--;
        ordered.push(stack.pop()!.entry);
      }
    }
  }
  return ordered;
}

export function hasLateReference(entry: Entry): boolean {
  return entry.references?.some(({ late }) => late) ?? false;
}

export function missingTarget({ session, model }: Job, { relation, connects }: SelfReference) {
  return connects ? unknownTarget(session, relation) : wording(session, model).missingParent(relation);
}

/** Fills in the references that closed cycles. Gives the rows, by index, for which that cannot be done. */
export async function completeCycles(job: Job, entries: Entry[]): Promise<Verdicts> {
  const { session, model, written } = job;
  const kept = entries.filter(({ index }) => written[index]);
  const rowOf = (entry: Entry): KeyToken => keyToken(written[entry.index]!, model.identity);
  const late = kept.flatMap((entry) =>
    (entry.references ?? []).flatMap((reference) => (reference.late ? { entry, reference } : [])),
  );
  const targets = await findReferenced(
    session,
    late.map(({ reference }) => reference),
    { unrestricted: !session.policy.hidesRows(model) },
  );
  const verdicts: Verdicts = new Map();
  late.forEach(
    ({ entry, reference }, index) => targets[index] || verdicts.set(entry.index, missingTarget(job, reference)),
  );
  if (verdicts.size > 0) return verdicts;
  const byRow = new Map<KeyToken, Entry[]>();
  for (const entry of kept) append(byRow, rowOf(entry), entry);
  const fills = late.flatMap(({ entry, reference: { relation } }, index): (Update & { entry: Entry })[] => {
    const overwritten = byRow
      .get(rowOf(entry))!
      .some((other) => other.index > entry.index && setsAny(other.values, relation.fromFields));
    return overwritten
      ? []
      : [{ entry, target: newRow(written[entry.index]), values: keyTo(session, relation, targets[index]!) }];
  });
  const fill = async (group: typeof fills): Promise<void> => {
    try {
      await session.attempt(() => completeRows(session, model, mergeByRow(job, group)), isRowFault);
    } catch (error) {
      if (!isRowFault(error)) throw error;
      if (group.length === 1) verdicts.set(group[0]!.entry.index, error instanceof RowsRefused ? error.first : error);
      else for (const one of group) await fill([one]);
    }
  };
  await fill(fills);
  for (const action of ['create', 'update'] as const) {
    const group = fills.filter(({ entry }) => (entry.target ? 'update' : 'create') === action);
    const breakers = await findRuleBreakers(
      session,
      model,
      action,
      'check',
      group.map(({ target }) => target),
    );
    for (const [position, error] of breakers) verdicts.set(group[position]!.entry.index, error);
  }
  return verdicts;
}

/** One update for each row, in which a later value wins. */
export function mergeByRow({ model }: Job, updates: readonly Update[]): Update[] {
  const merged = new Map<KeyToken, Update>();
  for (const update of updates) {
    const token = keyToken(update.target, model.identity);
    const earlier = merged.get(token);
    merged.set(token, earlier ? { target: earlier.target, values: newRow(earlier.values, update.values) } : update);
  }
  return [...merged.values()];
}
