import type { Database } from '../database/types.js';
import type { SchemaSource } from '../model/types.js';
import { type PushOptions, type PushResult, refusal } from './findings.js';
import { pushMysql } from './mysql/push.js';
import { pushPostgresql } from './postgresql/push.js';
import { pushSqlite } from './sqlite/push.js';
import { withStandIns } from './stand-ins.js';

const PUSHERS = { postgresql: pushPostgresql, sqlite: pushSqlite, mysql: pushMysql };

/** Creates and alters tables to match the schema. Throws a `DataLossError` rather than lose data unasked. */
export async function pushSchema(
  database: Database,
  source: SchemaSource,
  options: PushOptions = {},
): Promise<PushResult> {
  try {
    const { files, notes } = database.embedded ? await withStandIns(database, source) : { ...source, notes: [] };
    const { steps, warnings } = await PUSHERS[source.provider](database, { ...source, files }, options);
    return { steps, warnings: [...notes, ...warnings] };
  } catch (error) {
    throw refusal(error);
  }
}
