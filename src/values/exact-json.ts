import { randomUUID } from 'node:crypto';
import { normalizeDecimal } from './decimal.js';

// JSON.parse and JSON.stringify cannot carry a number's own digits on Node 20, so such a number
// crosses them as a string behind a mark that no user can guess.
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]*)"`, 'g');
// V8 skips through text ten times as fast when the repetition is spelled out and stands alone.
const MANY_DIGITS = new RegExp(`\\d${'[\\d.]'.repeat(15)}`);
const LARGE_EXPONENT = /\d[eE][+-]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

let stringifying = false;
let marked = false;

/** A JSON number that a double cannot hold. */
export class ExactNumber {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }

  /** Under a plain `JSON.stringify` the digits survive as a string. */
  toJSON(): string {
    if (!stringifying) return this.text;
    marked = true;
    return MARK + this.text;
  }
}

/** A number's text as a `number` where that loses nothing. */
export function exactNumber(text: string): number | ExactNumber {
  const value = Number(text);
  const exact = Number.isFinite(value) && normalizeDecimal(String(value)) === normalizeDecimal(text);
  return exact ? value : new ExactNumber(text);
}

function mayBeInexact(text: string): boolean {
  return MANY_DIGITS.test(text) || LARGE_EXPONENT.test(text);
}

/** `JSON.parse`, except that a number which would be rounded becomes an `ExactNumber`. */
export function parseExactJson(text: string): unknown {
  const plain: unknown = JSON.parse(text);
  if (!mayBeInexact(text)) return plain;
  let found = false;
  const guarded = text.replace(STRING_OR_NUMBER, (token) => {
    if (token[0] === '"' || !mayBeInexact(token) || typeof exactNumber(token) === 'number') return token;
    found = true;
    return `"${MARK}${token}"`;
  });
  if (!found) return plain;
  return JSON.parse(guarded, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? new ExactNumber(value.slice(MARK.length)) : value,
  );
}

/** `JSON.stringify`, with each `ExactNumber` written as the number it is. */
export function stringifyExactJson(value: unknown): string {
  stringifying = true;
  marked = false;
  try {
    const text = JSON.stringify(value);
    return marked ? text.replace(MARKED, '$1') : text;
  } finally {
    stringifying = false;
  }
}
