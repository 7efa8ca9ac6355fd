import type { Database } from '../database/types.js';
import { SetupError } from '../errors.js';
import { attribute, declarationsOf } from '../model/source/declarations.js';
import { bullets } from './findings.js';
import { pullMysql } from './mysql/pull.js';
import { pullPostgresql } from './postgresql/pull.js';
import type { Pulled } from './pulled.js';
import { pullSqlite } from './sqlite/pull.js';
import { tidy } from './tidy.js';

const PULLERS = { postgresql: pullPostgresql, mysql: pullMysql, sqlite: pullSqlite };

/** A valid Prisma schema for the database, with a warning for each part of it that the schema cannot serve. */
export async function pullSchema(database: Database): Promise<Pulled> {
  const pulled = tidy(await PULLERS[database.provider](database));
  const models = declarationsOf([{ path: '', text: pulled.text }]).filter(({ keyword }) => keyword !== 'enum');
  if (models.some((model) => !attribute(model, 'ignore'))) return pulled;
  const fault =
    models.length > 0
      ? 'The database has no table that can be served.'
      : 'The database has no tables. Check the URL, or make them from a Prisma schema with `modelgate push`.';
  throw new SetupError(`${fault}\n${bullets(pulled.warnings)}`.trim());
}
