import { literalsIn } from './ddl.js';
import { type Column, DEFAULT_TYPES } from './structure.js';

/** For each Prisma type, the `@db.` attributes that it takes. They are MySQL's type names but for case. */
const NATIVE_TYPES: Record<string, string[]> = {
  Int: ['Int', 'TinyInt', 'SmallInt', 'MediumInt', 'Year'],
  BigInt: ['BigInt'],
  Float: ['Float', 'Double'],
  Decimal: ['Decimal'],
  String: ['Char', 'VarChar', 'TinyText', 'Text', 'MediumText', 'LongText'],
  DateTime: ['Date', 'Time', 'DateTime', 'Timestamp'],
  Bytes: ['Binary', 'VarBinary', 'TinyBlob', 'Blob', 'MediumBlob', 'LongBlob', 'Bit'],
};

interface FieldType {
  type: string;
  native?: string;
}

/** The Prisma type of a column that is not an enum. */
export function fieldType({ type: sql }: Column): FieldType {
  const usual = Object.keys(DEFAULT_TYPES).find((type) => DEFAULT_TYPES[type] === sql);
  if (usual) return { type: usual };
  if (sql === 'uuid') return { type: 'String', native: '@db.Char(36)' };
  if (sql === 'bit(1)') return { type: 'Boolean', native: '@db.Bit(1)' };
  const [, base, sizes = '', unsigned] = /^(\w+)(\([\d,]+\))?( unsigned)?/.exec(sql) ?? [];
  for (const [type, natives] of Object.entries(NATIVE_TYPES)) {
    const native = natives.find((name) => name.toLowerCase() === base);
    if (!native) continue;
    if (native.endsWith('Int')) return { type, native: `@db.${unsigned ? 'Unsigned' : ''}${native}` };
    const shown = type === 'Float' ? '' : sizes || (type === 'DateTime' && native !== 'Date' ? '(0)' : '');
    return { type, native: `@db.${native}${shown.replace(',', ', ')}` };
  }
  return { type: `Unsupported(${JSON.stringify(sql)})` };
}

/** What goes inside `@default(…)`. `members` has an enum's Prisma names by stored value. */
export function fieldDefault(column: Column, type: string, members?: Map<string, string>): string | undefined {
  if (column.autoIncrement) return type === 'Int' || type === 'BigInt' ? 'autoincrement()' : 'dbgenerated()';
  if (column.computed) return 'dbgenerated()';
  const sql = column.default;
  if (sql === undefined) return undefined;
  const text = /^'([^'\\]|''|\\[^])*'$/.test(sql) ? literalsIn(sql)[0] : undefined;
  const bit = /^(?:b')?([01])'?$/.exec(sql)?.[1];
  if (text !== undefined && members?.has(text)) return members.get(text);
  if (text !== undefined && (type === 'String' || type === 'Json')) return JSON.stringify(text);
  if (type === 'Boolean' && bit) return String(bit === '1');
  if (type === 'DateTime' && /^current_timestamp/i.test(sql)) return 'now()';
  const isNumber = /^(Int|BigInt|Float|Decimal)$/.test(type) && /^-?\d+(\.\d+)?$/.test(sql);
  const number = sql.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
  return isNumber && number.length < 16 ? number : `dbgenerated(${JSON.stringify(sql)})`;
}
