import { GatewayError } from '../../errors.js';
import { familyKey, foreignKeysOf, isNullable, keyTwins } from '../../model/lookup.js';
import type { Key } from '../../model/types.js';
import { hasAll, keyToken, newRow, setsAny } from '../../values/row.js';
import { admitCreates, admitUpdates } from '../admit.js';
import { isRowFault, wording } from '../failures.js';
import { findEach } from '../find.js';
import { beforeHooks } from '../hooks.js';
import { assignKey } from '../input.js';
import { keyTo } from '../nested/operations.js';
import { findOrphans } from '../parents.js';
import { clearedKey } from '../referential.js';
import { storeCreates, storeUpdates } from '../store.js';
import { RowsRefused, type Update, type Verdicts } from '../types.js';
import type { Entry, Job } from './job.js';
import { findReferenced, mergeByRow, missingTarget } from './references.js';
import { givenByDefault, pickRound } from './schedule.js';

/** Gives each entry its values for this round, with its references to its own model as they now stand. */
async function resolveReferences(job: Job, entries: Entry[]): Promise<Entry[]> {
  const { session, model } = job;
  const connects = entries.flatMap(({ references = [] }) =>
    references.filter((reference) => reference.connects && !reference.late),
  );
  const found = await findReferenced(session, connects);
  const targets = new Map(connects.map((reference, index) => [reference, found[index]]));
  const verdicts: Verdicts = new Map();
  entries.forEach((entry, position) => {
    entry.values = newRow(entry.given);
    entry.vouched = entry.connected;
    entry.target = undefined;
    if (!entry.references) return;
    entry.unresolved = undefined;
    for (const reference of entry.references) {
      const { relation } = reference;
      const target = targets.get(reference);
      if (reference.late || target) entry.vouched = [...(entry.vouched ?? []), relation];
      else if (reference.connects) entry.unresolved = reference;
      try {
        if (target) assignKey(session, model, entry.values, keyTo(session, relation, target));
        else if (reference.late && isNullable(relation)) Object.assign(entry.values, clearedKey(relation));
      } catch (error) {
        if (!(error instanceof GatewayError)) throw error;
        verdicts.set(position, error);
      }
    }
  });
  return job.keepUnjudged(entries, verdicts);
}

async function matchTargets(job: Job, entries: Entry[], { fields }: Key): Promise<void> {
  // A rule may set a part of the key, as it does the owner of a row.
  const preset = job.session.policy.grant(job.model, 'create')?.set;
  for (const { name } of fields.filter((field) => preset?.has(field))) {
    const value = givenByDefault(job)[name];
    for (const { values } of entries) if (values[name] === undefined && value !== undefined) values[name] = value;
  }
  const keyed = entries.filter(({ values }) => hasAll(values, fields));
  const found = await findEach(
    job.session,
    job.model,
    fields,
    keyed.map(({ values }) => values),
    { lock: true },
  );
  keyed.forEach((entry, index) => (entry.target = found[index]));
}

/** Finds the entries that would take a key's value from another row. */
async function findDuplicates({ session, model }: Job, entries: Entry[], keys: Key[]): Promise<Verdicts> {
  const verdicts: Verdicts = new Map();
  for (const { fields } of keys) {
    const positions: number[] = [];
    const wanted: Entry['values'][] = [];
    entries.forEach(({ values, target }, position) => {
      if (verdicts.has(position) || !setsAny(values, fields)) return;
      const after = target && fields.length > 1 ? newRow(target, values) : values;
      if (!hasAll(after, fields) || (target && keyToken(after, fields) === keyToken(target, fields))) return;
      positions.push(position);
      wanted.push(after);
    });
    const owners = await findEach(session, model, fields, wanted, { want: model.identity, unrestricted: true });
    let error: GatewayError | undefined;
    owners.forEach((owner, index) => {
      const { target } = entries[positions[index]!]!;
      if (!owner || (target && keyToken(owner, model.identity) === keyToken(target, model.identity))) return;
      verdicts.set(positions[index]!, (error ??= wording(session, model).duplicate(fields)));
    });
  }
  return verdicts;
}

async function store(job: Job, entries: Entry[]): Promise<void> {
  const { session, model } = job;
  if (entries[0]!.target) {
    const updates = mergeByRow(job, entries as Update[]);
    const rows = await session.attempt(() => storeUpdates(session, model, updates), isRowFault);
    job.followMoves(updates, rows);
    entries.forEach((entry, index) =>
      job.record(entry, updates.length === entries.length ? rows[index]! : entry.target!),
    );
    job.updated += entries.length;
  } else {
    const want = [...new Set([...model.identity, ...familyKey(model)])];
    const rows = await session.attempt(() => storeCreates(session, model, entries, want), isRowFault);
    entries.forEach((entry, index) => job.record(entry, rows[index]!));
    job.inserted += entries.length;
  }
}

/**
 * Writes the entries together. Where the database refuses and does not say for which row, tries
 * them in chunks of √n, down to single rows. Gives the entries that deserve another round.
 */
async function storeGoodRows(job: Job, given: Entry[]): Promise<Entry[]> {
  const entries = given.filter(({ index, references }) => {
    const broken = references?.find(({ provider }) => provider && job.failures.has(provider.index));
    if (broken) job.failures.set(index, missingTarget(job, broken));
    return !broken;
  });
  if (entries.length === 0) return [];
  try {
    await store(job, entries);
    return [];
  } catch (error) {
    if (!isRowFault(error)) throw error;
    if (error instanceof RowsRefused) return storeGoodRows(job, job.keepUnjudged(entries, error.verdicts));
    if (entries.length === 1) {
      const entry = entries[0]!;
      // The row may have come into being since it was looked for.
      if (error.code === 'UNIQUE_VIOLATION' && job.mode === 'upsert' && !entry.target && !entry.retried)
        return [Object.assign(entry, { retried: true })];
      job.failures.set(entry.index, error);
      return [];
    }
  }
  const size = Math.floor(Math.sqrt(entries.length));
  const again: Entry[] = [];
  for (let start = 0; start < entries.length; start += size)
    again.push(...(await storeGoodRows(job, entries.slice(start, start + size))));
  return again;
}

/** Fails the entries that have no parent, neither stored nor about to be. */
async function dropOrphans(job: Job, entries: Entry[]): Promise<Entry[]> {
  let kept = entries;
  for (const relation of foreignKeysOf(job.model)) {
    const verdicts = await findOrphans(job.session, job.model, kept, [relation]);
    kept.forEach(({ references }, position) => {
      const reference = references?.find((candidate) => candidate.relation === relation && candidate.provider);
      // Where the parent is stored already, what becomes of its provider does not matter.
      if (reference && !verdicts.delete(position)) reference.provider = undefined;
    });
    kept = job.keepUnjudged(kept, verdicts);
  }
  return kept;
}

/** Fails the entries whose fault can be foreseen, as a set, and writes the others. */
async function write(job: Job, entries: Entry[], admitted: Verdicts, keys: Key[]): Promise<Entry[]> {
  const allowed = job.keepUnjudged(entries, admitted);
  const distinct = job.keepUnjudged(allowed, await findDuplicates(job, allowed, keys));
  return storeGoodRows(job, await dropOrphans(job, distinct));
}

/** An insert frees no key, so all the rows that waited for one can fail at once. */
async function dropRepeats(job: Job, entries: Entry[]): Promise<Entry[]> {
  const waited =
    job.mode === 'insert' && beforeHooks(job.session, job.model).length === 0
      ? entries.filter((entry) => entry.waited)
      : [];
  if (waited.length === 0) return entries;
  job.keepUnjudged(waited, await findDuplicates(job, waited, job.model.keys));
  return entries.filter(({ index }) => !job.failures.has(index));
}

/** Settles every entry that does not depend on an earlier one, and gives the rest in their order. */
export async function runRound(job: Job, given: Entry[]): Promise<Entry[]> {
  const { session, model, by, mode } = job;
  const entries = await dropRepeats(job, await resolveReferences(job, given));
  if (by) await matchTargets(job, entries, by);
  const { ready, waiting } = pickRound(job, entries);
  const [creates, updates]: [Entry[], (Entry & Update)[]] = [[], []];
  const matchedOn = new Set(by?.fields.flatMap(({ name }) => [name, keyTwins(model).get(name)]));
  for (const entry of ready) {
    const { index, values, target, unresolved } = entry;
    if (unresolved) job.failures.set(index, missingTarget(job, unresolved));
    else if (target) {
      // The key only finds the row: it may be spelled otherwise than it is stored, and need not be writable.
      entry.values = newRow();
      for (const name in values) if (!matchedOn.has(name)) entry.values[name] = values[name];
      updates.push(entry as Entry & Update);
    } else if (mode !== 'update') creates.push(entry);
    else if (by!.fields.every(({ name }) => values[name] !== undefined)) job.unmatched.push(index);
    else
      job.failures.set(
        index,
        wording(session, model).about('BAD_INPUT', by!.fields, 'is needed to find the row to update'),
      );
  }
  const unsearched = model.keys.filter((key) => key !== by || session.policy.hidesRows(model));
  const again = new Set(waiting);
  if (creates.length > 0)
    for (const entry of await write(job, creates, await admitCreates(session, model, creates), unsearched))
      again.add(entry);
  if (updates.length > 0) await write(job, updates, await admitUpdates(session, model, updates), model.keys);
  for (const entry of again) entry.waited = true;
  return again.size === waiting.length ? waiting : entries.filter((entry) => again.has(entry));
}
