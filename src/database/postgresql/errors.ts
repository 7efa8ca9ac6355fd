import pg from 'pg';
import { DatabaseError, type DatabaseErrorDetail, type DatabaseErrorKind } from '../database-error.js';

/** By SQLSTATE, or by its two-character class. */
const KINDS: Record<string, DatabaseErrorKind> = {
  '23505': 'unique',
  '23503': 'foreignKey',
  '23001': 'foreignKey',
  '23502': 'notNull',
  '23': 'check',
  '44': 'check',
  P0: 'check',
  '2201B': 'invalidRegex',
  '22': 'invalidValue',
  '428C9': 'invalidValue',
  // A value too large for an index.
  '54000': 'invalidValue',
  '42501': 'permission',
  '25006': 'permission',
  '40': 'conflict',
  '57014': 'timeout',
  '55P03': 'timeout',
  '08P01': 'other',
  '08': 'unavailable',
  '53': 'unavailable',
  '57': 'unavailable',
};

/** True where the error ends the session, and not only the statement. */
export function isFatal(error: Error): boolean {
  if (!(error instanceof pg.DatabaseError)) return true;
  // The severity is in the server's language, so the codes of a shutdown count too.
  return error.severity === 'FATAL' || error.severity === 'PANIC' || error.code?.startsWith('57P') === true;
}

/** True where a prepared statement no longer fits the tables, or the session has lost it. */
export function isStalePlan(error: unknown): boolean {
  const cause = error instanceof DatabaseError ? error.cause : undefined;
  if (!(cause instanceof pg.DatabaseError)) return false;
  return cause.code === '26000' || (cause.code === '0A000' && cause.routine === 'RevalidateCachedQuery');
}

export function translateError(error: Error): DatabaseError {
  if (!(error instanceof pg.DatabaseError) || isFatal(error)) {
    return new DatabaseError('unavailable', error.message, {}, { cause: error });
  }
  const { code = '', table, constraint } = error;
  const known = KINDS[code] ?? KINDS[code.slice(0, 2)];
  const raised = error.routine === 'exec_stmt_raise';
  const columns = error.column ? [error.column] : keyColumns(error.detail);
  const detail: DatabaseErrorDetail = {
    ...(table && { table }),
    ...(constraint && { constraint }),
    ...(columns && { columns }),
    ...(raised && { raised: error.message }),
  };
  const kind = raised && known !== 'conflict' ? 'check' : (known ?? 'other');
  return new DatabaseError(kind, error.message, detail, { cause: error });
}

/** The names in `Key (a, "B")=(1, 2) already exists.` An index on an expression gives none. */
function keyColumns(detail = ''): string[] | undefined {
  const name = String.raw`(?:"(?:[^"]|"")*"|[^\s"(),]+)`;
  const list = new RegExp(String.raw`^[^(]*\((${name}(?:, ${name})*)\)=\(`).exec(detail)?.[1];
  return list?.match(new RegExp(name, 'g'))?.map((each) => each.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"'));
}
