import type { Database } from '../../database/types.js';
import { Aliases, type NameKind } from '../prisma/aliases.js';
import { introspect } from '../prisma/schema-engine.js';
import { header, type Pulled } from '../pulled.js';
import { textRows } from '../statements.js';
import { notFromExtension, postgresqlTarget } from './target.js';

const SCHEMAS_WITH_TABLES = `
  SELECT DISTINCT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v') AND NOT relispartition AND nspname !~ '^pg_' AND nspname <> 'information_schema'
    AND has_schema_privilege(n.oid, 'USAGE') AND ${notFromExtension('c.oid')} ORDER BY 1`;

const NAME_COLUMNS: Record<string, NameKind> = {
  table_name: 'table',
  view_name: 'table',
  parent_table: 'table',
  column_name: 'column',
  child_column: 'column',
  parent_column: 'column',
};

/** Reads the default schema. Where that is an empty `public`, reads all the others. */
export async function pullPostgresql(database: Database): Promise<Pulled> {
  const plain = await postgresqlTarget(database);
  const aliases = new Aliases();
  const target: typeof plain = {
    ...plain,
    // A partial unique index is no key, and a push leaves partial indexes alone.
    rewrite: (sql) => plain.rewrite(sql).replace('NOT indisexclusion', '$& AND indpred IS NULL'),
    present: (value, column) => (NAME_COLUMNS[column] ? aliases.of(value, NAME_COLUMNS[column]) : value),
  };
  const read = async (schemas: string[]) => aliases.restore(await introspect(target, header('postgresql', schemas)));
  const filled = (await textRows(database, SCHEMAS_WITH_TABLES)).flat();
  const others = filled.filter((schema) => schema !== target.defaultSchema);
  if (target.defaultSchema === 'public' && !filled.includes('public')) {
    return { text: await read(others), warnings: [] };
  }
  const warning =
    `Only the schema ${target.defaultSchema} is read. The tables of ${others.join(', ')}, and foreign keys to them, ` +
    'are left out: add ?schema=NAME to the URL to read another.';
  return { text: await read([]), warnings: others.length > 0 ? [warning] : [] };
}
