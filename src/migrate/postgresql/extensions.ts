import type { Queryable } from '../../database/types.js';
import { SetupError } from '../../errors.js';
import { quoted, textRows } from '../statements.js';

/** The statements that create those of the extensions that the database lacks. */
export async function createExtensions(on: Queryable, extensions: string[]): Promise<string[]> {
  if (extensions.length === 0) return [];
  const installed = (await textRows(on, 'SELECT extname FROM pg_extension')).flat();
  const missing = extensions.filter((name) => !installed.includes(name));
  const available = (await textRows(on, 'SELECT name FROM pg_available_extensions')).flat();
  const absent = missing.filter((name) => !available.includes(name));
  if (absent.length > 0) {
    throw new SetupError(
      `The schema needs the extension ${absent.map(quoted).join(', ')}, which this PostgreSQL server does not have. ` +
        'Install its package on the server.',
    );
  }
  return missing.map((name) => `CREATE EXTENSION IF NOT EXISTS ${quoted(name)} CASCADE`);
}
