import type { Field } from '../model/types.js';
import { ExactNumber } from '../values/exact-json.js';
import { InvalidValue, parseScalar } from '../values/parse.js';
import { asList, isRecord, ownValue } from '../values/row.js';

export type Claims = Record<string, unknown>;

/** The caller lacks a claim that a rule needs, or has one that its field cannot hold. */
export class MissingClaim extends Error {}

/** Gives the value of the named claim for a field. */
export type ClaimSource = (name: string, field: Field) => unknown;

function claimName(value: unknown): string | undefined {
  return isRecord(value) && typeof value.$claim === 'string' ? value.$claim : undefined;
}

/** A claim's name may itself hold dots, as a URL does. */
export function claimsOf(claims: Claims): ClaimSource {
  return (name) =>
    ownValue(claims, name) ??
    name.split('.').reduce<unknown>((part, key) => (isRecord(part) ? ownValue(part, key) : undefined), claims);
}

const SAMPLES = {
  Int: 1,
  Float: 1,
  Boolean: true,
  DateTime: '2000-01-01',
  Date: '2000-01-01',
  Time: '00:00',
  Bytes: '',
};

/** Stands in for any caller's claims while the rules are checked at start-up. */
export const sampleClaims: ClaimSource = (_name, field) =>
  field.enum?.values[0]!.name ?? SAMPLES[field.type as keyof typeof SAMPLES] ?? '1';

/** Tokens carry ids as text, so "7" serves for an Int and 7 for a String. */
function coerce(field: Field, claim: unknown): unknown {
  const isNumber = Number.isSafeInteger(claim) || claim instanceof ExactNumber;
  if (field.type === 'Int' && typeof claim === 'string' && /^-?(?:0|[1-9]\d*)$/.test(claim))
    return parseScalar(field, Number(claim));
  return parseScalar(field, field.type === 'String' && isNumber ? String(claim) : claim);
}

/** Puts claims in the place of each `{ $claim: name }` in a rule's value. */
export function resolveClaims(source: ClaimSource, value: unknown, field: Field, expects: 'one' | 'list'): unknown {
  if (expects === 'list' && Array.isArray(value)) return value.map((item) => resolveClaims(source, item, field, 'one'));
  const name = claimName(value);
  if (name === undefined) return value;
  const claim = source(name, field);
  if (claim == null) throw new MissingClaim(name);
  try {
    return expects === 'list' ? asList(claim).map((item) => coerce(field, item)) : coerce(field, claim);
  } catch (error) {
    throw error instanceof InvalidValue ? new MissingClaim(name) : error;
  }
}
