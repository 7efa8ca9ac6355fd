import type { BulkOptions, BulkResult } from '../../engine/types.js';
import { GatewayError } from '../../errors.js';
import { rootModel } from '../../model/lookup.js';
import type { Key, Model, Row } from '../../model/types.js';
import { setsAny } from '../../values/row.js';
import { wording } from '../failures.js';
import type { WriteSession } from '../session.js';
import type { Verdicts } from '../types.js';
import { type Entry, Job } from './job.js';
import { connectSlice, readSlice, selfKeysOf, type Slice } from './prepare.js';
import { completeCycles, hasLateReference, orderByReferences } from './references.js';
import { runRound } from './round.js';

// A round's size bounds the time for which it holds the event loop, and keeps its statements under MySQL's packet limit.
const MOST_ROWS_A_ROUND = 10_000;
const MOST_CHARACTERS_A_ROUND = 3_000_000;
const LEAST_ROWS_A_ROUND = 16;

export interface BulkOutcome extends BulkResult {
  unmatchedIndexes: number[];
  /** The keys of the rows kept, in input order. */
  keys: Row[];
}

function matchingKey(session: WriteSession, model: Model, { mode, by }: BulkOptions): Key | undefined {
  if (mode === 'insert') return undefined;
  const keys = session.policy.keys(model);
  const key = keys.find(({ apiName }) => apiName === (by ?? model.keys[0]!.apiName));
  if (key) return key;
  const problem = by === undefined ? 'needs "by"' : `has no key "${by}"`;
  throw new GatewayError(
    'BAD_INPUT',
    `${model.apiName} ${problem}. Its keys are: ${keys.map(({ apiName }) => apiName).join(', ')}.`,
  );
}

async function runRounds(job: Job, entries: Entry[]): Promise<void> {
  let waiting: Entry[] = [];
  let next = 0;
  let most = MOST_ROWS_A_ROUND;
  while (waiting.length > 0 || next < entries.length) {
    const round = waiting.splice(0, most);
    let size = round.reduce((sum, entry) => sum + entry.size, 0);
    while (waiting.length === 0 && next < entries.length && round.length < most && size < MOST_CHARACTERS_A_ROUND) {
      size += entries[next]!.size;
      round.push(entries[next++]!);
    }
    const left = await runRound(job, round);
    // Where most rows wait for one another, looking at them all again in each round would take quadratic time.
    const stuck = left.length > 0 && round[0]!.waited && left.length * 2 > round.length;
    most = Math.min(
      MOST_ROWS_A_ROUND,
      stuck ? Math.max(LEAST_ROWS_A_ROUND, (round.length - left.length) * 4) : most * 4,
    );
    waiting = left.concat(waiting);
  }
}

/** Calls that may want the same keys take turns, as rows that do not exist yet cannot be locked in order. */
async function waitForTurn({ session, model }: Job, entries: Entry[]): Promise<boolean> {
  const givesKeys = entries.some(({ given }) => model.keys.some(({ fields }) => setsAny(given, fields)));
  if (givesKeys) await session.lockTable(rootModel(model));
  return givesKeys;
}

/** Reads each slice of rows while the database writes the one before. */
async function writeInSlices(job: Job, rows: readonly unknown[], includeNull: boolean): Promise<Job> {
  const read = (start: number): Promise<Slice> => readSlice(job, rows, includeNull, start, start + MOST_ROWS_A_ROUND);
  let slice = await read(0);
  let hasTurn = false;
  for (let start = 0; start < rows.length; start += MOST_ROWS_A_ROUND) {
    const entries = await connectSlice(job, slice);
    hasTurn ||= await waitForTurn(job, entries);
    [, slice] = await Promise.all([
      runRounds(job, entries),
      start + MOST_ROWS_A_ROUND < rows.length ? read(start + MOST_ROWS_A_ROUND) : slice,
    ]);
  }
  return job;
}

/** Where rows may refer to later ones, all are read and put in order before any is written. */
async function writeInOrder(first: Job, rows: readonly unknown[], includeNull: boolean): Promise<Job> {
  const prepared = await connectSlice(first, await readSlice(first, rows, includeNull));
  await waitForTurn(first, prepared);
  const entries = await orderByReferences(first, prepared);
  if (!entries.some(hasLateReference)) return runRounds(first, entries).then(() => first);
  const { session, model, mode, by, failures } = first;
  for (;;) {
    const job = new Job(session, model, mode, by, rows.length);
    for (const [index, error] of failures) job.failures.set(index, error);
    const open = entries.filter(({ index }) => !failures.has(index));
    const run = (): Promise<Verdicts> => runRounds(job, open).then(() => completeCycles(job, open));
    const broken = await session.attempt(
      run,
      () => false,
      (verdicts) => verdicts.size === 0,
    );
    if (broken.size === 0) return job;
    // Other rows may have relied on those whose cycle did not close, so the call starts again without them.
    for (const [index, error] of broken) failures.set(index, error);
  }
}

/** Applies rows as if one at a time, in order, leaving out each that fails. */
export async function writeBulk(
  session: WriteSession,
  model: Model,
  rows: readonly unknown[],
  options: BulkOptions,
): Promise<BulkOutcome> {
  const { mode, includeNull = true, atomic = false, dryRun = false } = options;
  if (
    !session.policy.grant(model, mode === 'update' ? 'update' : 'create') &&
    !(mode === 'upsert' && session.policy.grant(model, 'update'))
  ) {
    throw model.readonly
      ? new GatewayError('FORBIDDEN', `${model.apiName} is read-only.`)
      : wording(session, model).forbidden('write');
  }
  const by = matchingKey(session, model, options);
  const statementsBefore = session.statements;
  const write = selfKeysOf(model).length > 0 ? writeInOrder : writeInSlices;
  const run = (): Promise<Job> => write(new Job(session, model, mode, by, rows.length), rows, includeNull);
  const isKept = ({ failures }: Job): boolean => !dryRun && !(atomic && failures.size > 0);
  const job = await (atomic || dryRun ? session.attempt(run, () => false, isKept) : run());
  const undone = atomic && job.failures.size > 0;
  const counts = {
    inserted: undone ? 0 : job.inserted,
    updated: undone ? 0 : job.updated,
    unmatched: job.unmatched.length,
    failed: job.failures.size,
  };
  if (!dryRun) session.visit.observer?.bulk?.(model.apiName, counts);
  const failures = [...job.failures].sort(([left], [right]) => left - right);
  return {
    ...counts,
    statements: session.statements - statementsBefore,
    failures: failures.map(([index, { code, message, fields }]) => ({ index, code, message, fields: [...fields] })),
    unmatchedIndexes: job.unmatched.sort((left, right) => left - right),
    keys: isKept(job) ? job.written.filter((row) => row !== undefined) : [],
  };
}
