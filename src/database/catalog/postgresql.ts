import type { Catalog, ColumnInfo, Database, TableInfo } from '../types.js';
import { emptyTable, select } from './tables.js';

const USER_TABLES = `
  SELECT c.oid, n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'`;

// A partition's own checks and triggers apply to rows written through its parent, so a parent counts as having some.
const TABLES = `
  SELECT t.oid, t.nspname, t.relname, pg_table_is_visible(t.oid),
    t.oid IN (SELECT tgrelid FROM pg_trigger WHERE NOT tgisinternal
      UNION SELECT conrelid FROM pg_constraint WHERE contype IN ('c', 'x')
      UNION SELECT partrelid FROM pg_partitioned_table)
  FROM (${USER_TABLES}) t`;

const COLUMNS = `
  SELECT attrelid, attnum, attname, atttypid, atttypmod, attnotnull, atthasdef, attidentity, attgenerated
  FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped AND attrelid IN (SELECT oid FROM (${USER_TABLES}) t)
  ORDER BY attrelid, attnum`;

const TYPES = `
  SELECT t.oid, n.nspname, t.typname, quote_ident(t.typname), pg_type_is_visible(t.oid), t.typtype = 'd',
    CASE WHEN t.typtype = 'd' THEN t.typbasetype WHEN t.typlen = -1 AND t.typcategory = 'A' THEN t.typelem END,
    t.typtypmod, t.typnotnull, t.typdefaultbin IS NOT NULL
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace`;

// A sequence that a column's default names, then the one behind an identity column.
const SEQUENCES = `
  SELECT a.adrelid, a.adnum::int, s.seqrelid::regclass::text FROM pg_attrdef a
  JOIN pg_depend d ON d.classid = 'pg_attrdef'::regclass AND d.objid = a.oid AND d.refclassid = 'pg_class'::regclass
  JOIN pg_sequence s ON s.seqrelid = d.refobjid
  UNION ALL
  SELECT d.refobjid, d.refobjsubid, s.seqrelid::regclass::text FROM pg_sequence s
  JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = s.seqrelid AND d.deptype = 'i'`;

// A violation in a partition names the partition's index, so those are listed under the root table too.
const KEYS = `
  SELECT i.indrelid, pg_partition_root(i.indrelid)::oid, 'index', c.relname,
    array_to_string((i.indkey::int2[])[0:i.indnkeyatts - 1], ' '), i.indisunique
  FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
  UNION ALL
  SELECT conrelid, pg_partition_root(conrelid)::oid, 'constraint', conname, array_to_string(conkey, ' '), false
  FROM pg_constraint WHERE contype IN ('p', 'u', 'f', 'c', 'x')`;

type Flag = 't' | 'f';
type TypeRow = [string, string, string, string, Flag, Flag, string | null, string, Flag, Flag];
type ColumnRow = [string, string, string, string, string, Flag, Flag, string, string];

export async function readPostgresqlCatalog(database: Database): Promise<Catalog> {
  const { namedSchema } = database;
  const [tableRows, columnRows, typeRows, sequenceRows, keyRows] = await Promise.all([
    select<[string, string, string, Flag, Flag]>(database, TABLES),
    select<ColumnRow>(database, COLUMNS),
    select<TypeRow>(database, TYPES),
    select<[string, string, string]>(database, SEQUENCES),
    select<[string, string | null, string, string, string | null, Flag]>(database, KEYS),
  ]);
  const byId = new Map<string, TableInfo>();
  const byName = new Map<string, TableInfo>();
  for (const [id, schema, name, visible, hasOwnChecks] of tableRows) {
    const table = { ...emptyTable(), hasOwnChecks: hasOwnChecks === 't' };
    byId.set(id, table);
    byName.set(`${schema}\0${name}`, table);
    if (visible === 't') byName.set(`\0${name}`, table);
  }

  const types = new Map(typeRows.map((row) => [row[0], row]));
  const sequences = new Map(sequenceRows.map(([id, number, sequence]) => [`${id}.${number}`, sequence]));
  const columnNames = new Map<string, string>();
  for (const row of columnRows) {
    const [id, number, name] = row;
    const table = byId.get(id);
    const described = describeColumn(row, types);
    if (!table || !described) continue;
    const sequence = sequences.get(`${id}.${number}`);
    table.columns.set(name, sequence ? { ...described.column, sequence } : described.column);
    table.hasOwnChecks ||= described.isDomain;
    columnNames.set(`${id}.${number}`, name);
  }

  for (const [id, rootId, kind, name, numbers, unique] of keyRows) {
    const columns = (numbers ?? '').split(' ').flatMap((number) => columnNames.get(`${id}.${number}`) ?? []);
    for (const table of [byId.get(id), byId.get(rootId ?? id)]) {
      if (kind === 'index') table?.indexes.set(name, columns);
      if (kind === 'constraint' || unique === 't') table?.constraints.set(name, columns);
    }
  }
  return { namedSchema, table: ({ schema = namedSchema ?? '', name }) => byName.get(`${schema}\0${name}`), idStep: 1 };
}

function describeColumn(
  row: ColumnRow,
  types: Map<string, TypeRow>,
): { column: ColumnInfo; isDomain: boolean } | undefined {
  const [, , , typeId, ownModifier, notNull, ownDefault, identity, generated] = row;
  let modifier = Number(ownModifier);
  let nullable = notNull === 'f';
  let hasDefault = ownDefault === 't' || identity !== '';
  let isDomain = false;
  let inArray = false;
  // Down through domains and arrays to the plain type. One that is missing was dropped since its column was read.
  for (let type = types.get(typeId); type;) {
    const [, schema, name, quotedName, visible, domain, innerId, domainModifier, domainNotNull, domainDefault] = type;
    if (innerId === null) {
      const qualified = [schema, name].map((part) => `"${part.replaceAll('"', '""')}"`).join('.');
      const size = schema === 'pg_catalog' ? sizeOf(name, modifier) : {};
      // Unquoted, `bit` and `char` mean a length of one, and a cast would cut a value short.
      const plain = schema === 'pg_catalog' && name !== 'bit' && name !== 'char' ? name : quotedName;
      const computed = generated !== '' || identity === 'a';
      return {
        column: { type: visible === 't' ? plain : qualified, ...size, nullable, hasDefault, computed },
        isDomain,
      };
    }
    if (domain === 'f') inArray = true;
    else {
      isDomain = true;
      if (modifier < 0) modifier = Number(domainModifier);
      if (!inArray) nullable &&= domainNotNull === 'f';
      if (!inArray) hasDefault ||= domainDefault === 't';
    }
    type = types.get(innerId);
  }
  return undefined;
}

/** Decodes a built-in type's modifier. */
function sizeOf(type: string, modifier: number): Pick<ColumnInfo, 'maxLength' | 'precision' | 'scale'> {
  if (/^time(?:stamp)?(?:tz)?$/.test(type)) return { scale: modifier < 0 ? 6 : modifier };
  if (modifier < 0) return {};
  if (type === 'varchar' || type === 'bpchar') return { maxLength: modifier - 4 };
  if (type === 'bit' || type === 'varbit') return { maxLength: modifier };
  // The scale is a signed number of 11 bits.
  if (type === 'numeric') return { precision: (modifier - 4) >> 16, scale: (((modifier - 4) & 0x7ff) ^ 1024) - 1024 };
  return {};
}
