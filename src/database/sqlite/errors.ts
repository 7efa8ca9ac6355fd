import { DatabaseError, type DatabaseErrorDetail, type DatabaseErrorKind } from '../database-error.js';
import type { Failure } from './messages.js';

/** By extended result code, or by the primary code that it begins with. */
const KINDS: Record<string, DatabaseErrorKind> = {
  SQLITE_CONSTRAINT_UNIQUE: 'unique',
  SQLITE_CONSTRAINT_PRIMARYKEY: 'unique',
  SQLITE_CONSTRAINT_ROWID: 'unique',
  SQLITE_CONSTRAINT_FOREIGNKEY: 'foreignKey',
  SQLITE_CONSTRAINT_NOTNULL: 'notNull',
  SQLITE_CONSTRAINT_DATATYPE: 'invalidValue',
  SQLITE_CONSTRAINT: 'check',
  SQLITE_MISMATCH: 'invalidValue',
  SQLITE_TOOBIG: 'invalidValue',
  INVALID_VALUE: 'invalidValue',
  INVALID_REGEX: 'invalidRegex',
  SQLITE_READONLY: 'permission',
  SQLITE_PERM: 'permission',
  SQLITE_BUSY_SNAPSHOT: 'conflict',
  SQLITE_BUSY: 'timeout',
  SQLITE_CANTOPEN: 'unavailable',
  SQLITE_IOERR: 'unavailable',
  SQLITE_FULL: 'unavailable',
};

export function translateFailure({ code, message }: Failure): DatabaseError {
  let kind = KINDS[code] ?? KINDS[code.split('_', 2).join('_')] ?? 'other';
  // ON DELETE RESTRICT is a trigger inside SQLite.
  if (message === 'FOREIGN KEY constraint failed') kind = 'foreignKey';
  if (kind === 'other' && /^(?:integer overflow|malformed JSON)/.test(message)) kind = 'invalidValue';
  const detail = kind === 'check' && code === 'SQLITE_CONSTRAINT_TRIGGER' ? { raised: message } : detailIn(message);
  return new DatabaseError(kind, message, detail, { cause: Object.assign(new Error(message), { code }) });
}

function detailIn(message: string): DatabaseErrorDetail {
  const constraint = /^(?:CHECK constraint failed: (.*)|UNIQUE constraint failed: index '(.*)')$/s.exec(message);
  if (constraint) return { constraint: constraint[1] ?? constraint[2] };
  const [, table, list] =
    /^(?:(?:UNIQUE|NOT NULL) constraint failed:|cannot store .*? column) (.*?)\.(.*)$/s.exec(message) ?? [];
  return list === undefined ? {} : { table, columns: list.split(`, ${table}.`) };
}
