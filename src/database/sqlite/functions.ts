import type { Database } from 'better-sqlite3';
import { normalizeDecimal } from '../../values/decimal.js';
import { ExactNumber, parseExactJson } from '../../values/exact-json.js';
import { normalizeDateTime } from '../../values/time.js';
import type { SqlValue } from '../types.js';

/** Adds what SQLite lacks for the gateway's SQL. */
export function registerFunctions(database: Database): void {
  const options = { deterministic: true, safeIntegers: true };
  database.function('modelgate_regex', options, matchesRegex);
  database.function('modelgate_lower', options, (text: SqlValue) =>
    typeof text === 'string' ? text.toLowerCase() : text,
  );
  database.function('modelgate_instant', options, instant);
  database.function('modelgate_json', options, canonicalJson);
  database.aggregate<Sum | null>('modelgate_sum', {
    ...options,
    start: null,
    step: (sum, value: unknown) => addToSum(sum, value as SqlValue),
    result: (sum) => sum && spellSum(sum),
  });
}

function failure(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

const compiled = new Map<string, RegExp>();

function matchesRegex(pattern: SqlValue, text: SqlValue, ignoreCase: SqlValue): bigint | null {
  if (pattern === null) return null;
  // As in PostgreSQL, a dot matches a line break.
  const flags = ignoreCase ? 'si' : 's';
  const key = `${flags}/${pattern}`;
  let regex = compiled.get(key);
  if (!regex) {
    if (compiled.size >= 100) compiled.clear();
    compiled.set(key, (regex = compileRegex(String(pattern), flags)));
  }
  return text === null ? null : regex.test(String(text)) ? 1n : 0n;
}

function compileRegex(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, `${flags}u`);
  } catch {
    // Unicode mode refuses needless escapes such as `\-`, which other engines take.
    try {
      return new RegExp(pattern, flags);
    } catch (error) {
      throw failure('INVALID_REGEX', (error as Error).message);
    }
  }
}

/** Text of one width for every way of storing an instant, so that text order is time order. */
function instant(value: SqlValue): SqlValue {
  let text: string | undefined;
  if (typeof value === 'string') text = normalizeDateTime(value);
  else if (typeof value === 'number' || typeof value === 'bigint') {
    const date = new Date(Number(value));
    text = Number.isNaN(date.getTime()) ? undefined : normalizeDateTime(date.toISOString());
  }
  return text === undefined ? value : `${text.slice(0, -1).padEnd(26, '0')}Z`;
}

/** The number `units` / 10 ** `scale`. */
interface Sum {
  units: bigint;
  scale: number;
}

function addToSum(total: Sum | null, value: SqlValue): Sum | null {
  if (value === null) return total;
  const sum = total ?? { units: 0n, scale: 0 };
  const decimal = normalizeDecimal(String(value).trim());
  if (decimal === undefined) throw failure('INVALID_VALUE', 'A value in the sum is not a finite number.');
  const [whole, fraction = ''] = decimal.split('.');
  if (fraction.length > sum.scale) {
    sum.units *= 10n ** BigInt(fraction.length - sum.scale);
    sum.scale = fraction.length;
  }
  sum.units += BigInt(whole + fraction.padEnd(sum.scale, '0'));
  return sum;
}

function spellSum({ units, scale }: Sum): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return normalizeDecimal(`${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`)!;
}

/** One spelling for equal JSON values. What is not JSON stays as it is, and so equals no JSON. */
function canonicalJson(stored: SqlValue): SqlValue {
  if (stored === null) return null;
  try {
    return spellJson(parseExactJson(String(stored)));
  } catch {
    return stored;
  }
}

function spellJson(value: unknown): string {
  if (typeof value === 'number' || value instanceof ExactNumber)
    return normalizeDecimal(String(value)) ?? String(value);
  if (Array.isArray(value)) return `[${value.map(spellJson).join()}]`;
  if (value === null || typeof value !== 'object') return JSON.stringify(value);
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, member]) => `${JSON.stringify(key)}:${spellJson(member)}`).join()}}`;
}
