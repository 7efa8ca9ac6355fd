import { dirname } from 'node:path';
import type { Settings } from '../config/schema.js';
import { openDatabase } from '../database/open.js';
import type { Database } from '../database/types.js';
import type { SchemaSource } from '../model/types.js';

const A_WEEK_MS = 604_800_000;

type Subject = Pick<SchemaSource, 'provider' | 'extensions' | 'files'>;

/** Opens the primary database for one command. `limits.timeoutMs` is for requests, and does not apply. */
export async function withDatabase<Result>(
  { provider, extensions, files }: Subject,
  settings: Settings,
  { create = false },
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await openDatabase({
    provider,
    extensions,
    settings: { ...settings, replicas: [], limits: { ...settings.limits, timeoutMs: A_WEEK_MS } },
    baseDir: files[0] && dirname(files[0].path),
    create,
  });
  try {
    return await work(database);
  } finally {
    await database.close();
  }
}
