import { randomUUID } from 'node:crypto';
import { customAlphabet, nanoid } from 'nanoid';
import { monotonicFactory } from 'ulid';
import { v7 as uuidV7 } from 'uuid';
import type { Field } from '../model/types.js';
import { secondDigitsOf } from '../sql/capacity.js';
import { columnInfo, type Dialect } from '../sql/dialect.js';
import { parseScalar } from '../values/parse.js';

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const base36 = customAlphabet(`0123456789${LETTERS}`);
const letter = customAlphabet(LETTERS, 1);
const ulid = monotonicFactory();
const CUID_COUNTS = 36 ** 4;
const cuidFingerprint = base36(4);
let cuidCount = 0;

// The `cuid` package is withdrawn, and `cuid2` hashes for so long that it would pace a bulk insert.
// These have the same forms, from the system's random source.
function cuid(): string {
  cuidCount = (cuidCount + 1) % CUID_COUNTS;
  return `c${Date.now().toString(36)}${cuidCount.toString(36).padStart(4, '0')}${cuidFingerprint}${base36(8)}`;
}

const cuid2 = (): string => letter() + base36(23);

/** The present moment, to the precision of the field's column. */
export function now(dialect: Dialect, field: Field): unknown {
  const step = 10 ** Math.max(3 - secondDigitsOf(dialect, field), 0);
  const moment = new Date(Math.floor(Date.now() / step) * step);
  return field.type === 'Date' ? moment.toISOString().slice(0, 10) : parseScalar(field, moment);
}

/** Gives the value of an omitted field, where Prisma Client rather than the database would. */
export function defaultMaker(dialect: Dialect, field: Field): (() => unknown) | undefined {
  const given = field.default;
  if (field.updatedAt || (given?.kind === 'generator' && given.name === 'now')) {
    const moment = now(dialect, field);
    return () => moment;
  }
  if (given?.kind === 'value') return () => given.value;
  if (given?.kind !== 'generator') return field.list && !databaseFills(dialect, field) ? () => [] : undefined;
  const { name, argument } = given;
  if (name === 'uuid') return argument === 7 ? () => uuidV7() : () => randomUUID();
  if (name === 'cuid') return argument === 2 ? cuid2 : cuid;
  return name === 'ulid' ? () => ulid() : () => nanoid(argument);
}

/** Leaving the column out of an insert gives it something other than NULL. */
export function databaseFills({ catalog }: Dialect, field: Field): boolean {
  const kind = field.default?.kind;
  return kind === 'autoincrement' || kind === 'database' || (columnInfo(catalog, field)?.hasDefault ?? false);
}
