import type { Field, Key, Row } from '../../model/types.js';
import { columnInfo, type Dialect } from '../../sql/dialect.js';
import { stringifyExactJson } from '../../values/exact-json.js';
import type { KeyToken } from '../../values/row.js';

/** A key's value in `row`, with what that lacks taken from `fallback`. Undefined where a part is null. */
export type Tokenizer = (row: Row, fallback?: Row) => KeyToken | undefined;

const PLAIN_ASCII = /^[ -~]*$/;

function fold(text: string, type: string | undefined): string {
  if (type === 'uuid') return text.toLowerCase().replace(/[{}-]/g, '');
  const bare = PLAIN_ASCII.test(text)
    ? text
    : text
        .normalize('NFKD')
        .replace(/\p{Mark}/gu, '')
        .toUpperCase();
  return bare.toLowerCase().trimEnd();
}

/**
 * Tokens tell which rows may have to wait for one another. They treat as equal all that a collation
 * might, since a needless wait costs only time. Whether two keys are equal is left to the database.
 */
export function tokenizer({ catalog, provider }: Dialect, { fields }: Key): Tokenizer {
  const part = (field: Field): Tokenizer => {
    const type = columnInfo(catalog, field)?.type;
    const loose =
      field.type === 'String' && !field.list && (provider !== 'postgresql' || (type !== 'text' && type !== 'varchar'));
    const { name } = field;
    return (row, fallback) => {
      const value = row[name] === undefined ? fallback?.[name] : row[name];
      if (value == null) return undefined;
      return loose
        ? fold(value as string, type)
        : typeof value === 'object'
          ? stringifyExactJson(value)
          : (value as KeyToken);
    };
  };
  const parts = fields.map(part);
  if (parts.length === 1) return parts[0]!;
  return (row, fallback) => {
    const tokens = parts.map((read) => read(row, fallback));
    return tokens.includes(undefined) ? undefined : tokens.join('\0');
  };
}
