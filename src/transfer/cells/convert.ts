import { memoize } from '../../model/lookup.js';
import type { EnumType, Field } from '../../model/types.js';
import { didYouMean } from '../../suggest.js';
import { ExactNumber, parseExactJson, stringifyExactJson } from '../../values/exact-json.js';
import { JSON_NULL } from '../../values/json-null.js';
import { nameIndex } from '../names.js';
import { type DateRules, readDate, readDateTime, readTime } from './dates.js';
import { BadValue, quoted } from './faults.js';
import { type DecimalMark, readNumber } from './numbers.js';

/** How one column spells its numbers and dates. */
export interface Spelling {
  givenMark?: DecimalMark;
  likelyMark?: DecimalMark;
  /** With no mark known, `1.234` is read as a programmer would; `1,234` stays in doubt. */
  plainPoint?: boolean;
  dates: DateRules;
}

const LIST_ITEMS: Spelling = { givenMark: '.', dates: { given: 'ymd' } };
const NULL_WORD = /^(?:null|\\N)$/i;
const NOT_FINITE = /^(?:nan|([+-]?)inf(?:inity)?)$/i;
// From this many digits on, spreadsheets save a whole number as 1.23457E+11.
const SHORTENED_DIGITS = 12;
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', 'off', '0'].map((word) => [word, false] as const),
]);

/** A cell's text as the writer takes it; undefined where it leaves the field out. Null is a cell with nothing in it. */
export function fromCell(field: Field, cell: string | null, spelling: Spelling): unknown {
  if (cell === null) return blank(field);
  if (field.type === 'String' && !field.list) return cell;
  const text = cell.trim();
  if (field.list) return text === '' || NULL_WORD.test(text) ? [] : fromList(field, parseJson(text, 'a JSON list'));
  if (field.type === 'Bytes') return text;
  if (text === '') return blank(field);
  if (field.type === 'Json') return parseJson(text, 'JSON') ?? JSON_NULL;
  if (NULL_WORD.test(text) && !(field.enum && enumValues(field.enum)(text).length > 0)) return blank(field);
  return fromText(field, text, spelling);
}

/** A value from a JSON file as the writer takes it. Text is read as it would be in a cell. */
export function fromJson(field: Field, value: unknown, spelling: Spelling): unknown {
  if (field.type === 'Json' && !field.list) return value ?? (field.nullable ? null : JSON_NULL);
  if (value === null) return field.list ? [] : null;
  if (typeof value === 'string') return fromCell(field, value, spelling);
  return field.list ? fromList(field, value) : fromJsonScalar(field, value);
}

/** A nullable field is never given its default here, or an exported null would not come back. */
function blank(field: Field): unknown {
  if (field.list) return [];
  return !field.nullable && (field.default || field.updatedAt) ? undefined : null;
}

function parseJson(text: string, expected: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    throw new BadValue(`${quoted(text)} is not ${expected}`);
  }
}

function fromList(field: Field, list: unknown): unknown[] {
  if (!Array.isArray(list)) throw new BadValue(`${quoted(stringifyExactJson(list))} is not a JSON list`);
  if (field.type === 'Json') return list;
  return list.map((item: unknown) => {
    if (item === null) return null;
    return typeof item === 'string' ? fromText(field, item, LIST_ITEMS) : fromJsonScalar(field, item);
  });
}

function fromJsonScalar(field: Field, value: unknown): unknown {
  const isNumber = typeof value === 'number' || value instanceof ExactNumber;
  if (field.type === 'Float' && typeof value === 'number') return value;
  if (field.type === 'String') {
    // 1.50 has already become 1.5, so only a whole number's text is known.
    if (isNumber && /^-?\d+$/.test(String(value))) return String(value);
  } else if (field.type !== 'Bytes' && (isNumber || typeof value === 'boolean')) {
    return fromText(field, String(value), LIST_ITEMS);
  }
  throw new BadValue(
    `${quoted(stringifyExactJson(value))} is not a value of type ${field.enum?.apiName ?? field.type}`,
  );
}

function fromText(field: Field, text: string, spelling: Spelling): unknown {
  switch (field.type) {
    case 'Int':
      return toInt(text, toWhole(text, spelling));
    case 'BigInt':
      return toWhole(text, spelling);
    case 'Decimal':
      return NOT_FINITE.test(text) ? String(toFloat(text, spelling)) : toDecimal(text, spelling);
    case 'Float':
      return toFloat(text, spelling);
    case 'Boolean':
      return toBoolean(text);
    case 'DateTime':
      return readDateTime(text, spelling.dates);
    case 'Date':
      return readDate(text, spelling.dates);
    case 'Time':
      return readTime(text);
    case 'Enum':
      return toEnum(text, field.enum!);
    default:
      return text;
  }
}

function toDecimal(text: string, { givenMark, likelyMark, plainPoint }: Spelling): string {
  return readNumber(text, givenMark, plainPoint && !text.includes(',') ? '.' : likelyMark);
}

function toWhole(text: string, spelling: Spelling): string {
  const number = toDecimal(text, spelling);
  if (number.includes('.')) throw new BadValue(`${quoted(text)} is not a whole number`);
  if (number.length >= SHORTENED_DIGITS && /e/i.test(text)) {
    const [written, meant] = [text.replace(/e.*|\D/gi, ''), number.replace('-', '')];
    if (meant.length >= SHORTENED_DIGITS && written.length < meant.length) {
      throw new BadValue(`${quoted(text)} may have lost digits in a spreadsheet; write the number in full`);
    }
  }
  return number;
}

function toInt(text: string, whole: string): number {
  const value = Number(whole);
  if (!Number.isSafeInteger(value)) throw new BadValue(`${quoted(text)} is too large for an Int`);
  return value;
}

function toFloat(text: string, spelling: Spelling): number {
  const special = NOT_FINITE.exec(text);
  if (special) return special[1] === undefined ? NaN : Number(`${special[1]}Infinity`);
  const decimal = toDecimal(text, spelling);
  if (decimal === '0') return text[0] === '-' ? -0 : 0;
  const value = Number(decimal);
  if (value === 0 || !Number.isFinite(value)) throw new BadValue(`${quoted(text)} is beyond the range of a Float`);
  return value;
}

function toBoolean(text: string): boolean {
  const value = BOOLEANS.get(text.toLowerCase());
  if (value === undefined) throw new BadValue(`${quoted(text)} is not true or false, yes or no, or 1 or 0`);
  return value;
}

const enumValues = memoize((type: EnumType) =>
  nameIndex(type.values, [(value) => value.apiName, (value) => value.name, (value) => value.stored]),
);

function toEnum(text: string, type: EnumType): string {
  if (type.values.some(({ apiName }) => apiName === text)) return text;
  // Loose matching drops punctuation, which must not turn "A-" into "A".
  const found = enumValues(type)(text).filter(
    ({ stored }) => /^[\p{L}\p{N}](?:.*[\p{L}\p{N}])?$/u.test(text) || stored.toLowerCase() === text.toLowerCase(),
  );
  if (found.length === 1) return found[0]!.apiName;
  const names = type.values.map((value) => value.apiName);
  throw new BadValue(`${quoted(text)} is not a value of ${type.apiName}.${didYouMean(text.slice(0, 100), names)}`);
}
