import { createHash } from 'node:crypto';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Settings } from '../config/schema.js';
import type { Database } from '../database/types.js';
import { SetupError } from '../errors.js';
import { withoutComments } from '../model/source/blocks.js';
import type { SchemaSource } from '../model/types.js';
import { bullets, DataLossError, type PushOptions, type PushResult } from './findings.js';
import { countRows } from './statements.js';

const RECORD_FILE = 'schema.json';

/** What the last push left. It is only a short cut: without it, the tables are compared with the schema. */
interface PushRecord {
  hash: string;
  tables: number;
  warnings: string[];
}

/** Brings an embedded database up to the schema, where that loses nothing. */
export async function syncEmbedded(
  database: Database,
  source: SchemaSource,
  settings: Settings,
  warn?: (message: string) => void,
): Promise<void> {
  const record = await readRecord(settings.dataDir);
  // The count shows a database that was deleted or replaced beneath the record.
  const current = record?.hash === hashOf(source) && record.tables === (await countTables(database));
  try {
    const { warnings } = current ? record : await pushEmbedded(database, source, settings, {});
    for (const warning of warnings) warn?.(warning);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    const place = `The schema does not fit the embedded database in ${settings.dataDir}.`;
    if (!(error instanceof DataLossError)) throw new SetupError(`${place}\n${error.message}`, { cause: error });
    throw new SetupError(
      `${place} Applying it would lose:\n${bullets(error.losses)}\n` +
        'Undo the change, pass another --data-dir, or run `modelgate push --accept-data-loss`.',
    );
  }
}

/** A push that keeps the record true. The record is absent while tables change, so a kill never leaves a stale one. */
export async function pushEmbedded(
  database: Database,
  source: SchemaSource,
  { dataDir }: Settings,
  options: PushOptions,
): Promise<PushResult> {
  const file = join(dataDir, RECORD_FILE);
  const { pushSchema } = await import('./push.js');
  await rm(file, { force: true });
  const result = await pushSchema(database, source, options);
  // Warnings of accepted losses are not to be repeated at each start.
  if (!options.acceptDataLoss) {
    const record: PushRecord = { hash: hashOf(source), tables: await countTables(database), warnings: result.warnings };
    await writeFile(`${file}.new`, `${JSON.stringify(record)}\n`);
    await rename(`${file}.new`, file);
  }
  return result;
}

async function readRecord(dataDir: string): Promise<PushRecord | undefined> {
  try {
    const record = JSON.parse(await readFile(join(dataDir, RECORD_FILE), 'utf8')) as PushRecord;
    return Array.isArray(record.warnings) ? record : undefined;
  } catch {
    return undefined;
  }
}

function hashOf({ files, extensions }: SchemaSource): string {
  const lines = files.flatMap(({ text }) => withoutComments(text).split('\n')).map((line) => line.trim());
  return createHash('sha256')
    .update(JSON.stringify([extensions, lines.filter(Boolean)]))
    .digest('hex');
}

async function countTables(database: Database): Promise<number> {
  const tables = database.provider === 'sqlite' ? "sqlite_master WHERE type = 'table'" : 'pg_catalog.pg_tables';
  return countRows(database, tables);
}
