import type { SchemaFile } from '../../model/types.js';
import { literal, NAME } from '../statements.js';

const COLUMN_DEFAULT = new RegExp(
  String.raw`((?:^ {4}|ADD COLUMN )${NAME} (\w+)(?: NOT NULL)?(?: PRIMARY KEY)? DEFAULT )(.*?)(,?)$`,
  'gm',
);

/** SQLite reports a default without its outer parentheses, and the engine would see a change at every push. */
export function withBareDefaults(files: SchemaFile[]): SchemaFile[] {
  const bare = (whole: string, inside: string) => (isBalanced(inside) ? `dbgenerated("${inside}")` : whole);
  return files.map(({ path, text }) => ({ path, text: text.replace(/dbgenerated\("\(((?:[^"\\]|\\.)*)\)"\)/g, bare) }));
}

function isBalanced(sql: string): boolean {
  let depth = 0;
  return [...sql.replace(/'[^']*'/g, '')].every((mark) => (depth += mark === '(' ? 1 : mark === ')' ? -1 : 0) >= 0);
}

/** The engine leaves out what SQLite needs in a default: the quotes of JSON, the X of bytes, an expression's parentheses. */
export function withValidDefaults(statement: string): string {
  return statement.replace(COLUMN_DEFAULT, (whole, head: string, type: string, value: string, comma: string) => {
    if (type === 'JSONB' && isJson(value)) return head + literal(value) + comma;
    if (type === 'BLOB' && /^'[\da-f]*'$/i.test(value)) return `${head}X${value}${comma}`;
    const constant = /^(x?'([^']|'')*'?|-?[\w.]+)$/i.test(value);
    return constant ? whole : `${head}(${value})${comma}`;
  });
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
