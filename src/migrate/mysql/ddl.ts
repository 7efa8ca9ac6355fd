import type { Column, ForeignKey, Index, TableStructure } from './structure.js';

const INDEX_WORDS = { primary: 'PRIMARY KEY', unique: 'UNIQUE INDEX', fulltext: 'FULLTEXT INDEX', plain: 'INDEX' };
const UNESCAPED: Record<string, string> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

export const TABLE_OPTIONS = 'DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci';

export function name(identifier: string): string {
  return `\`${identifier.replaceAll('`', '``')}\``;
}

export function literal(text: string): string {
  return `'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;
}

/** The values of the string literals in a piece of SQL. */
export function literalsIn(sql: string): string[] {
  return [...sql.matchAll(/'((?:[^'\\]|''|\\[^])*)'/g)].map(([, inside = '']) =>
    inside.replace(/''|\\([^])/g, (_, escaped?: string) => (escaped ? (UNESCAPED[escaped] ?? escaped) : "'")),
  );
}

export function columnType({ type, collation }: Column): string {
  return collation && /^(\w*char|\w*text|enum|set)\b/i.test(type) ? `${type} COLLATE ${collation}` : type;
}

export function columnDefinition(column: Column): string {
  const parts = [
    name(column.name),
    columnType(column),
    column.nullable ? 'NULL' : 'NOT NULL',
    column.default !== undefined && `DEFAULT ${column.default}`,
    column.onUpdate && `ON UPDATE ${column.onUpdate}`,
    column.autoIncrement && 'AUTO_INCREMENT',
    column.comment && `COMMENT ${literal(column.comment)}`,
  ];
  return parts.filter(Boolean).join(' ');
}

export function indexDefinition(index: Index): string {
  const words = INDEX_WORDS[index.kind === 'other' ? 'plain' : index.kind];
  const parts = index.parts.map(
    ({ column, length, descending }) => `${name(column)}${length ? `(${length})` : ''}${descending ? ' DESC' : ''}`,
  );
  return `${words} ${index.kind === 'primary' ? '' : name(index.name)}(${parts.join(', ')})`;
}

export function foreignKeyDefinition(key: ForeignKey): string {
  return (
    `CONSTRAINT ${name(key.name)} FOREIGN KEY (${key.columns.map(name).join(', ')}) ` +
    `REFERENCES ${name(key.target)}(${key.targetColumns.map(name).join(', ')}) ` +
    `ON DELETE ${key.onDelete} ON UPDATE ${key.onUpdate}`
  );
}

export function createTable(table: TableStructure): string {
  const definitions = [...table.columns.map(columnDefinition), ...table.indexes.map(indexDefinition)];
  return `CREATE TABLE ${name(table.name)} (${definitions.join(', ')}) ${TABLE_OPTIONS}`;
}
