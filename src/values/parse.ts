import type { Field, ScalarType } from '../model/types.js';
import { normalizeDecimal } from './decimal.js';
import { ExactNumber, stringifyExactJson } from './exact-json.js';
import { normalizeDate, normalizeDateTime, normalizeTime } from './time.js';

/** Why a value will not do. The message completes a sentence that starts with the field's name. */
export class InvalidValue extends Error {}

const BASE64 = /^[A-Za-z0-9+/_-]*={0,2}$/;
const LONE_SURROGATE = /\p{Surrogate}/u;
const SHOWN_CHARACTERS = 60;

export function showValue(value: unknown): string {
  const text = typeof value === 'bigint' || typeof value === 'number' ? String(value) : stringifyExactJson(value);
  return text?.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
}

function decimalOf(input: unknown): string | undefined {
  if (typeof input === 'string') return normalizeDecimal(input);
  if (typeof input === 'number') {
    // Such a number has already lost digits on its way here.
    return Math.abs(input) > Number.MAX_SAFE_INTEGER ? undefined : normalizeDecimal(String(input));
  }
  const isPrismaDecimal = typeof input === 'object' && input !== null && 'toFixed' in input;
  if (typeof input === 'bigint' || input instanceof ExactNumber || isPrismaDecimal) {
    return normalizeDecimal(String(input));
  }
  return undefined;
}

function isoOf(input: unknown): string | undefined {
  return input instanceof Date && !Number.isNaN(input.getTime()) ? input.toISOString() : undefined;
}

function bytesOf(input: unknown): string | undefined {
  if (input instanceof Uint8Array) return Buffer.from(input).toString('base64');
  if (typeof input !== 'string' || !BASE64.test(input) || input.replace(/=+$/, '').length % 4 === 1) return undefined;
  return Buffer.from(input, 'base64').toString('base64');
}

function dateOf(input: unknown): string | undefined {
  const text = typeof input === 'string' ? input : isoOf(input);
  if (text === undefined || text.length === 10) return text && normalizeDate(text);
  const instant = normalizeDateTime(text);
  return instant?.endsWith('T00:00:00.000Z') ? instant.slice(0, 10) : undefined;
}

interface Reader {
  expected: string;
  /** Undefined where the input is not of this type. */
  read(input: unknown, field: Field): unknown;
}

const READERS: Record<ScalarType, Reader> = {
  Int: { expected: 'a whole number', read: (input) => (Number.isSafeInteger(input) ? input : undefined) },
  Float: {
    expected: 'a number',
    read: (input) => (typeof input === 'number' ? input : input instanceof ExactNumber ? Number(input) : undefined),
  },
  String: {
    expected: 'well-formed text',
    read: (input) => (typeof input === 'string' && !LONE_SURROGATE.test(input) ? input : undefined),
  },
  Boolean: { expected: 'true or false', read: (input) => (typeof input === 'boolean' ? input : undefined) },
  BigInt: {
    expected: 'a whole number, as a string beyond 2^53',
    read: (input) => {
      const decimal = decimalOf(input);
      return decimal?.includes('.') ? undefined : decimal;
    },
  },
  Decimal: { expected: 'a decimal number such as "12.5"', read: decimalOf },
  DateTime: {
    expected: 'an ISO 8601 instant with at most six decimals, such as "2026-01-31T09:30:00Z"',
    read: (input) => (typeof input === 'string' ? normalizeDateTime(input) : isoOf(input)),
  },
  Date: { expected: 'a date such as "2026-01-31"', read: dateOf },
  Time: {
    expected: 'a time of day such as "09:30:00"',
    read: (input) => (typeof input === 'string' ? normalizeTime(input) : isoOf(input)?.slice(11, -1)),
  },
  Json: { expected: 'JSON', read: (input) => (typeof input === 'bigint' ? new ExactNumber(String(input)) : input) },
  Bytes: { expected: 'base64 text', read: bytesOf },
  Enum: {
    expected: 'one of its values',
    read: (input, field) => field.enum!.values.find(({ name, apiName }) => name === input || apiName === input)?.name,
  },
};

/** One value of the field's type, in the form that the API gives it. Takes Prisma Client's forms too. */
export function parseScalar(field: Field, input: unknown): unknown {
  const { expected, read } = READERS[field.type];
  const value = input === null ? undefined : read(input, field);
  if (value !== undefined) return value;
  const wanted = field.enum ? `one of ${field.enum.values.map(({ apiName }) => apiName).join(', ')}` : expected;
  throw new InvalidValue(`takes ${wanted}, not ${showValue(input)}`);
}

/** As `parseScalar`, for a whole column: a list where the field is one. */
export function parseValue(field: Field, input: unknown): unknown {
  if (!field.list) return parseScalar(field, input);
  if (!Array.isArray(input)) throw new InvalidValue(`takes a list, not ${showValue(input)}`);
  return input.map((item) => parseScalar(field, item));
}
