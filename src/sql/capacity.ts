import type { ColumnInfo } from '../database/types.js';
import type { Field } from '../model/types.js';
import { decimalDigits, normalizeDecimal } from '../values/decimal.js';
import { ExactNumber } from '../values/exact-json.js';
import { InvalidValue, showValue } from '../values/parse.js';
import { secondDigits } from '../values/time.js';
import { columnInfo, type Dialect } from './dialect.js';
import { keepsText } from './dialects/sqlite.js';

type Check = (value: unknown) => void;

const INTEGER_BITS: Record<string, number> = { int2: 16, smallint: 16, tinyint: 8, mediumint: 24 };
const OUTSIDE_CHARSET: Record<string, RegExp> = {
  ascii: /\P{ASCII}/u,
  latin1: /[^\p{ASCII}\u00a0-\u00ff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/u,
  utf8: /[\u{10000}-\u{10ffff}]/u,
  utf8mb3: /[\u{10000}-\u{10ffff}]/u,
};

function refuse(problem: string): never {
  throw new InvalidValue(problem);
}

function integerRange(info: ColumnInfo | undefined, sqlite: boolean): Check {
  const bits = (!sqlite && INTEGER_BITS[info?.type ?? '']) || 32;
  const unsigned = !sqlite && (info?.unsigned || info?.type === 'oid');
  const [least, most] =
    info?.type === 'year' ? [1901, 2155] : unsigned ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  return (value) => {
    if ((value as number) < least || (value as number) > most)
      refuse(`holds ${least} to ${most}, not ${showValue(value)}`);
  };
}

function textLength(info: ColumnInfo | undefined): Check {
  const most = info?.maxLength ?? Infinity;
  const outside = OUTSIDE_CHARSET[info?.charset ?? ''];
  // MySQL measures these in bytes, and drops spaces past the end without an error.
  const inBytes = info?.charset?.startsWith('utf8') && info.type.endsWith('text');
  return (value) => {
    const text = value as string;
    const length = inBytes ? Buffer.byteLength(text) : text.length > most ? Array.from(text).length : 0;
    if (length > most) refuse(`holds at most ${most} ${inBytes ? 'bytes' : 'characters'}, not ${length}`);
    const [character] = outside?.exec(text) ?? [];
    if (character) refuse(`cannot hold ${showValue(character)} in its character set, ${info!.charset}`);
  };
}

function decimalSize(info: ColumnInfo | undefined): Check {
  const { precision, scale } = info?.type === 'money' ? { precision: 19, scale: 2 } : (info ?? {});
  return (value) => {
    if (precision === undefined || scale === undefined) return;
    const { whole, fraction } = decimalDigits(value as string);
    if (fraction > Math.max(scale, 0)) refuse(`holds ${scale} decimals, so ${showValue(value)} would be rounded`);
    if (whole > precision - scale)
      refuse(`holds ${precision - scale} digits before the point, too few for ${showValue(value)}`);
  };
}

/** SQLite keeps a number as a 64-bit integer or as a double. */
function sqliteNumber(text: string): void {
  const isInteger = /^-?\d{1,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  if (!isInteger && normalizeDecimal(String(Number(text))) !== normalizeDecimal(text)) {
    refuse(`keeps about 15 digits on SQLite, so ${showValue(text)} would be rounded`);
  }
}

/** How many decimals of a second the field's column keeps. */
export function secondDigitsOf({ catalog, provider }: Dialect, field: Field): number {
  const info = columnInfo(catalog, field);
  return provider === 'sqlite' ? (info?.datesAsNumbers ? 3 : 6) : (info?.scale ?? 6);
}

function itemCheck(dialect: Dialect, field: Field): Check | undefined {
  const info = columnInfo(dialect.catalog, field);
  const sqlite = dialect.provider === 'sqlite';
  switch (field.type) {
    case 'Int':
      return integerRange(info, sqlite);
    case 'String':
      return sqlite ? undefined : textLength(info);
    case 'Decimal':
      if (!sqlite) return decimalSize(info);
      return keepsText(info?.type) ? undefined : (value) => sqliteNumber(value as string);
    case 'Json':
      return sqlite && !keepsText(info?.type)
        ? (value) => value instanceof ExactNumber && sqliteNumber(value.text)
        : undefined;
    case 'DateTime':
    case 'Time': {
      const digits = secondDigitsOf(dialect, field);
      return (value) => {
        if (secondDigits(value as string) > digits)
          refuse(`holds ${digits} decimals of a second, so ${showValue(value)} would be rounded`);
      };
    }
    case 'Bytes':
      return (value) => {
        const length = Buffer.byteLength(value as string, 'base64');
        const most = sqlite || info?.type === 'bit' ? undefined : info?.maxLength;
        if (most !== undefined && length > most) refuse(`holds at most ${most} bytes, not ${length}`);
      };
    default:
      return undefined;
  }
}

/** Throws `InvalidValue` for a value that the field's column would refuse, cut or round. */
export function capacityCheck(dialect: Dialect, field: Field): Check {
  const check = itemCheck(dialect, field);
  const { encode } = dialect.codec(field);
  const encodingCanFail = field.list || ['String', 'BigInt', 'Float', 'Json'].includes(field.type);
  return (value) => {
    if (check && field.list) for (const item of value as unknown[]) check(item);
    else check?.(value);
    if (encodingCanFail) encode(value);
  };
}
