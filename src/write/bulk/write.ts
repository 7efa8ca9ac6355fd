import type { BulkOptions, BulkResult } from '../../engine/types.js';
import { GatewayError } from '../../errors.js';
import { rootModel } from '../../model/lookup.js';
import type { Key, Model, Row } from '../../model/types.js';
import { setsAny } from '../../values/row.js';
import { wording } from '../failures.js';
import type { WriteSession } from '../session.js';
import type { Verdicts } from '../types.js';
import { type Entry, Job } from './job.js';
import { prepareEntries } from './prepare.js';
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

/** Writes the entries, less those known to fail. Gives the rows whose cycle could not be closed. */
async function runJob(job: Job, entries: Entry[]): Promise<Verdicts> {
  await runRounds(job, entries);
  return entries.some(hasLateReference) ? completeCycles(job, entries) : new Map();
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
  const newJob = (): Job => new Job(session, model, mode, by, rows.length);
  let job = newJob();
  const prepared = await prepareEntries(job, rows, includeNull);
  // Calls that may want the same keys take turns, as rows that do not exist yet cannot be locked in order.
  if (prepared.some(({ given }) => model.keys.some(({ fields }) => setsAny(given, fields))))
    await session.lockTable(rootModel(model));
  const entries = await orderByReferences(job, prepared);
  const isKept = (): boolean => !dryRun && !(atomic && job.failures.size > 0);
  if (!atomic && !dryRun && !entries.some(hasLateReference)) await runJob(job, entries);
  else {
    const known = new Map(job.failures);
    for (;;) {
      const open = entries.filter(({ index }) => !known.has(index));
      const broken = await session.attempt(
        () => runJob(job, open),
        () => false,
        (verdicts) => verdicts.size === 0 && isKept(),
      );
      if (broken.size === 0) break;
      // Other rows may have relied on these, so the call starts again without them.
      job = newJob();
      for (const [index, error] of broken) known.set(index, error);
      for (const [index, error] of known) job.failures.set(index, error);
    }
  }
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
    keys: isKept() ? job.written.filter((row) => row !== undefined) : [],
  };
}
