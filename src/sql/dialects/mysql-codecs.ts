import type { Catalog, SqlValue } from '../../database/types.js';
import type { Field } from '../../model/types.js';
import { type Codec, columnInfo } from '../dialect.js';
import { assertFinite, assertInt64, plainCodec } from './common.js';

const MOST_DIGITS = 65;
const MOST_DECIMALS = 30;

/** The shortest decimal that a FLOAT column reads back as `value`. */
function shortestFloat(value: SqlValue): number {
  const stored = Math.fround(Number(value));
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(stored.toPrecision(digits));
    if (Math.fround(candidate) === stored) return candidate;
  }
  return Number(stored.toPrecision(9));
}

/** The type that a value is read as before it meets its column. It is never narrower than the column. */
export function valueType(catalog: Catalog, field: Field): string | undefined {
  const info = columnInfo(catalog, field);
  const wholeDigits = (info?.precision ?? 0) - (info?.scale ?? 0);
  switch (field.type) {
    case 'BigInt':
      return `DECIMAL(${MOST_DIGITS}, 0)`;
    case 'Decimal':
      return `DECIMAL(${MOST_DIGITS}, ${Math.min(Math.max(MOST_DECIMALS, info?.scale ?? 0), MOST_DIGITS - wholeDigits)})`;
    case 'DateTime':
      return 'DATETIME(6)';
    case 'Date':
      return 'DATE';
    case 'Time':
      return 'TIME(6)';
    default:
      return undefined;
  }
}

export function mysqlCodec(catalog: Catalog, field: Field): Codec {
  const info = columnInfo(catalog, field);
  const type = valueType(catalog, field);
  const plain = { ...plainCodec(field), ...(type && { cast: (bound: string) => `CAST(${bound} AS ${type})` }) };
  switch (field.type) {
    case 'Float':
      if (info?.type !== 'float') return { ...plain, encode: assertFinite };
      return { ...plain, encode: (value) => Math.fround(assertFinite(value)), decode: shortestFloat };
    case 'BigInt':
      return info?.unsigned ? { ...plain, encode: (value) => assertInt64(value, true) } : plain;
    case 'Boolean':
      if (info?.type === 'bit') return { ...plain, read: (column) => `(${column} + 0)` };
      return plain;
    case 'DateTime':
      return { ...plain, encode: (value) => (value as string).replace('T', ' ').slice(0, -1) };
    case 'Enum':
      if (info?.type !== 'enum') return plain;
      return {
        ...plain,
        // ORDER BY goes by an enum's position, and `<` by its text.
        sortable: (expression, bind) =>
          `NULLIF(FIELD(${expression}, ${field.enum!.values.map(({ stored }) => bind(stored)).join(', ')}), 0)`,
      };
    default:
      return plain;
  }
}
