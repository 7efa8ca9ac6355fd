/** MySQL tables, in one form whether read from a schema or from the database. */

export interface Column {
  name: string;
  /** As SQL: `varchar(191)`, `int unsigned`, `enum('a','b')`. */
  type: string;
  nullable: boolean;
  autoIncrement: boolean;
  /** As SQL. */
  default?: string;
  /** `dbgenerated()` with no expression: whatever default the column has stays. */
  keepsDefault?: boolean;
  /** What only the database knows, and a change of the column must keep. */
  collation?: string;
  comment?: string;
  onUpdate?: string;
  computed?: boolean;
}

export interface IndexPart {
  column: string;
  length?: number;
  descending: boolean;
}

export interface Index {
  name: string;
  /** `other` is what a schema cannot express: a spatial index, or one on an expression. */
  kind: 'primary' | 'unique' | 'plain' | 'fulltext' | 'other';
  parts: IndexPart[];
}

export interface ForeignKey {
  name: string;
  columns: string[];
  target: string;
  targetColumns: string[];
  /** As SQL: `SET NULL`. */
  onDelete: string;
  onUpdate: string;
}

export interface TableStructure {
  name: string;
  view: boolean;
  columns: Column[];
  indexes: Index[];
  foreignKeys: ForeignKey[];
}

export const ACTIONS: Record<string, string> = {
  Cascade: 'CASCADE',
  Restrict: 'RESTRICT',
  NoAction: 'NO ACTION',
  SetNull: 'SET NULL',
  SetDefault: 'SET DEFAULT',
};

/** The column of a Prisma type that has no `@db.` attribute. */
export const DEFAULT_TYPES: Record<string, string> = {
  String: 'varchar(191)',
  Boolean: 'tinyint(1)',
  Int: 'int',
  BigInt: 'bigint',
  Float: 'double',
  Decimal: 'decimal(65,30)',
  DateTime: 'datetime(3)',
  Json: 'json',
  Bytes: 'longblob',
};

const LONGEST_NAME = 64;

/** Prisma's name for an index or a foreign key, cut to fit with its suffix kept. */
export function constraintName(table: string, columns: string[], suffix: string): string {
  const stem = Buffer.from([table, ...columns].join('_')).subarray(0, LONGEST_NAME - suffix.length);
  return stem.toString().replace(/\uFFFD$/, '') + suffix;
}

export function indexName(table: string, { kind, parts }: Omit<Index, 'name'>): string {
  const columns = parts.map(({ column }) => column);
  return kind === 'primary' ? 'PRIMARY' : constraintName(table, columns, kind === 'unique' ? '_key' : '_idx');
}

/** Display widths mean nothing, but for `tinyint(1)`, which means a boolean. */
export function withoutDisplayWidth(type: string): string {
  return type === 'tinyint(1)' ? type : type.replace(/^(\w*int|year)\(\d+\)/, '$1').replace(/ zerofill$/, '');
}

/** MySQL compares the names of columns and indexes without regard to case. */
export function named<Item extends { name: string }>(items: Item[], name: string): Item | undefined {
  return items.find((item) => item.name.toLowerCase() === name.toLowerCase());
}
