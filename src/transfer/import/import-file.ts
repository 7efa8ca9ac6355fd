import { rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BulkCounts, BulkOptions, BulkWriter, Engine } from '../../engine/types.js';
import { SetupError } from '../../errors.js';
import type { Model } from '../../model/types.js';
import { Ambiguity, BadValue } from '../cells/faults.js';
import { type InputFormat, openReader } from '../input/open.js';
import { openTextFile } from '../input/text-file.js';
import type { Progress } from '../progress.js';
import { checkHeader, chooseKey } from './checks.js';
import { Converter, type SpellingFlags, type Values } from './converter.js';
import { Loader, type Refusal } from './loader.js';
import { isSameFile, RejectsFile } from './rejects-file.js';
import { selfReferences, WaitingRows } from './waiting-rows.js';

const REFUSALS_KEPT = 10;

export interface ImportOptions extends SpellingFlags {
  mode: BulkOptions['mode'];
  by?: string;
  dryRun?: boolean;
  rejects?: string;
  format?: InputFormat;
  delimiter?: string;
  encoding?: string;
  /** Takes effect between chunks, and rolls everything back. */
  signal?: AbortSignal;
  progress?: Progress;
  /** Told of each choice made about the file that its owner should check. */
  note(message: string): void;
  /** Called when every row has been sent and only the commit is left. */
  onCommit?(): void;
}

export interface ImportResult {
  counts: BulkCounts;
  firstRefusals: { line: number; reason: string }[];
}

/** Imports the file at `path` (`-` for standard input) in one transaction. */
export async function importFile(engine: Engine, model: Model, path: string, options: ImportOptions) {
  const scratch = await mkdtemp(join(tmpdir(), 'modelgate-import-'));
  let draft: RejectsFile | undefined;
  function cleanUp(): void {
    draft?.discard();
    rmSync(scratch, { recursive: true, force: true });
  }
  process.once('exit', cleanUp);
  try {
    const job = await prepare(engine, model, path, options, scratch);
    draft = job.rejects;
    const result = await engine.writeInBulk((write) => load(job, write), { keep: !options.dryRun });
    draft = undefined;
    const warning = await job.rejects?.keep();
    if (warning) options.note(warning);
    return result;
  } finally {
    options.progress?.clear();
    process.off('exit', cleanUp);
    cleanUp();
  }
}

/** Finds every fault that it can before a transaction is opened. */
async function prepare(engine: Engine, model: Model, path: string, options: ImportOptions, scratch: string) {
  const key = chooseKey(model, options);
  const file = await openTextFile(path, { ...options, scratch });
  const reader = openReader(file, model, { ...options, path, longestRow: engine.settings.limits.bodyBytes });
  if (reader.headerFields) checkHeader(model, reader.headerFields, options.mode, key);
  if (options.rejects !== undefined && (options.dryRun || !reader.isRejectsFile)) {
    if (await isSameFile(path === '-' ? '/dev/stdin' : path, options.rejects)) {
      throw new SetupError(
        '--rejects names the file being imported, whose other rows would be lost. Give another name.',
      );
    }
  }
  const rejects = options.rejects === undefined ? undefined : await RejectsFile.open(options.rejects, scratch);

  const watchedRows = (label: () => string) => {
    let bytes = 0;
    return reader.rows((count) => {
      options.signal?.throwIfAborted();
      options.progress?.show((bytes += count) / file.size, label());
    });
  };
  const converter = new Converter(reader, options, () => watchedRows(() => 'checking how values are written'));
  return { engine, model, key, options, scratch, reader, rejects, converter, watchedRows };
}

async function load(job: Awaited<ReturnType<typeof prepare>>, write: BulkWriter): Promise<ImportResult> {
  const { engine, model, key, options, reader, rejects, converter } = job;
  const firstRefusals: ImportResult['firstRefusals'] = [];
  await rejects?.append(reader.rejectsHeader);

  async function onChunk(refusals: Refusal[]): Promise<void> {
    options.signal?.throwIfAborted();
    for (const { row, reason } of refusals.slice(0, REFUSALS_KEPT - firstRefusals.length)) {
      firstRefusals.push({ line: row.line, reason });
    }
    await rejects?.append(
      refusals.map(({ row, reason }) => reader.reject(row, reason, converter.respell(row))).join(''),
    );
  }

  const waiting =
    selfReferences(model).length > 0
      ? new WaitingRows(join(job.scratch, 'waiting'), model, engine.dataModel.provider === 'mysql')
      : undefined;
  const bulk = { mode: options.mode, by: options.mode === 'insert' ? undefined : key?.apiName };
  const loader = new Loader({ model, bulk, write, waiting, onChunk });
  try {
    let read = 0;
    for await (const row of job.watchedRows(() => `${read.toLocaleString('en-US')} rows`)) {
      if (loader.isFull) await loader.flush(true);
      let values = converter.convert(row);
      if (values instanceof Ambiguity) {
        await converter.settle();
        values = converter.convert(row);
      }
      if (values instanceof BadValue) loader.refuse(row, `INVALID_VALUE: ${values.reason}`);
      else loader.add(row, values as Values);
      read++;
    }
    await loader.flush(waiting !== undefined && waiting.size > 0);
    if (waiting && waiting.size > 0) await loadWaiting(waiting, loader, converter, options.progress);
  } finally {
    waiting?.close();
  }
  options.signal?.throwIfAborted();
  options.onCommit?.();
  return { counts: loader.counts, firstRefusals };
}

async function loadWaiting(waiting: WaitingRows, loader: Loader, converter: Converter, progress?: Progress) {
  let done = 0;
  for (const group of waiting.groups((row) => converter.convert(row) as Values)) {
    for (const row of group) loader.add(row, converter.convert(row) as Values);
    done += group.length;
    if (!loader.isFull) continue;
    await loader.flush(false);
    progress?.show(done / waiting.size, 'rows that refer to later rows');
  }
  await loader.flush(false);
}
