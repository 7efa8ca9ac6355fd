import type { Database, Queryable } from '../../database/types.js';
import type { Target } from '../prisma/adapter.js';
import { textRows, unquoted } from '../statements.js';

export function notFromExtension(relation: string): string {
  return `NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = ${relation} AND deptype = 'e')`;
}

/** The engine's list of columns, with every domain, however nested and in arrays too, replaced by its base type. */
const COLUMNS = `
  WITH RECURSIVE typed AS (
    SELECT attrelid, attnum, atttypid AS type, atttypmod AS modifier, false AS listed, attnotnull AS required, 0 AS depth
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = ANY ($1) AND relkind IN ('r', 'p', 'v', 'm') AND NOT relispartition AND attnum > 0 AND NOT attisdropped
      AND has_column_privilege(attrelid, attnum, 'SELECT, INSERT, UPDATE, REFERENCES')
    UNION ALL
    SELECT attrelid, attnum, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END,
      CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END, listed OR typtype <> 'd',
      required OR typnotnull AND NOT listed, depth + 1
    FROM typed JOIN pg_type t ON t.oid = type WHERE typtype = 'd' OR typinput = 'array_in'::regproc
  ), base AS (SELECT DISTINCT ON (attrelid, attnum) * FROM typed ORDER BY attrelid, attnum, depth DESC)
  SELECT n.nspname AS namespace, c.relname AS table_name, a.attname AS column_name,
    format_type(whole.oid, modifier) AS formatted_type,
    information_schema._pg_numeric_precision(whole.oid, modifier) AS numeric_precision,
    information_schema._pg_numeric_scale(whole.oid, modifier) AS numeric_scale,
    information_schema._pg_numeric_precision_radix(whole.oid, modifier) AS numeric_precision_radix,
    information_schema._pg_datetime_precision(whole.oid, modifier) AS datetime_precision,
    CASE WHEN listed THEN 'ARRAY' WHEN tn.nspname = 'pg_catalog' THEN format_type(t.oid, NULL) ELSE 'USER-DEFINED' END AS data_type,
    tn.nspname AS type_schema_name, whole.typname AS full_data_type,
    CASE a.attgenerated WHEN '' THEN pg_get_expr(adbin, adrelid) ELSE '(' || pg_get_expr(adbin, adrelid) || ')' END AS column_default,
    CASE WHEN required THEN 'NO' ELSE 'YES' END AS is_nullable,
    CASE a.attidentity WHEN '' THEN 'NO' ELSE 'YES' END AS is_identity,
    information_schema._pg_char_max_length(whole.oid, modifier) AS character_maximum_length,
    NULL::text AS description
  FROM base JOIN pg_attribute a USING (attrelid, attnum)
  JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = c.relnamespace
  JOIN pg_type t ON t.oid = type JOIN pg_namespace tn ON tn.oid = t.typnamespace
  JOIN pg_type whole ON whole.oid = CASE WHEN listed THEN t.typarray ELSE t.oid END
  LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  ORDER BY 1, 2, attnum`;

/** Each pattern finds a place in one of the engine's catalog queries. */
export const CORRECTIONS: [RegExp, string][] = [
  [/^[^]*FROM information_schema\.columns info[^]*$/, COLUMNS.replaceAll('$', '$$$$')],
  // An extension's tables and views are not the user's to serve or to drop.
  [/AND namespace\.nspname = ANY(?=[^]*ORDER BY namespace, table_name)/, `AND ${notFromExtension('tbl.oid')} $&`],
  [/WHERE(?= schemaname = ANY)/, `WHERE ${notFromExtension('class.oid')} AND`],
  // A key to a partitioned table is listed again for each partition. One into a schema not being read stops the engine.
  [
    /con1\.contype = 'f'/,
    `$& AND con1.conparentid = 0 AND con1.confrelid IN (SELECT c.oid FROM pg_class c
     JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = ANY ($$1) AND NOT c.relispartition)`,
  ],
  // The columns that an index merely includes are no part of its key.
  [/(?<=pc\.contype <> 'f'\s+)WHERE/, 'WHERE rawindex.indclass IS NOT NULL AND'],
  // The bodies of functions are read and never used.
  [/(?<=ON p\.prolang = l\.oid\s+)WHERE/, 'WHERE false AND'],
];

/** A database has no default schema while none on its search path has been made. */
async function firstOnPath(on: Queryable): Promise<string> {
  const [[path = ''] = []] = await textRows(on, "SELECT current_setting('search_path')");
  return unquoted(path.replace(/^"\$user",\s*/, ''));
}

export async function postgresqlTarget(
  database: Database,
  on: Queryable = database,
): Promise<Target & { defaultSchema: string }> {
  const defaultSchema = database.defaultSchema ?? (await firstOnPath(on));
  const rewrite = (sql: string) => CORRECTIONS.reduce((text, [place, change]) => text.replace(place, change), sql);
  return { provider: 'postgresql', on, defaultSchema, rewrite };
}
