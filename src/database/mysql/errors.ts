import type { SqlError } from 'mariadb';
import { DatabaseError, type DatabaseErrorDetail, type DatabaseErrorKind } from '../database-error.js';

/** MariaDB's and MySQL's error numbers. They differ from 1900 up. */
const NUMBERS: [DatabaseErrorKind, number[]][] = [
  ['unique', [1022, 1062, 1169, 1586, 1761, 1762]],
  ['foreignKey', [1216, 1217, 1451, 1452]],
  ['notNull', [1048, 1263, 1364]],
  ['check', [1369, 1644, 3819, 4025]],
  ['invalidValue', [1118, 1153, 1264, 1265, 1292, 1300, 1366, 1367, 1406, 1411, 1416, 1690, 1906, 3105, 3140, 3141]],
  ['invalidRegex', [1139, 3685, 3686, 3687, 3688, 3689, 3690, 3691, 3692, 3693, 3694, 3695, 3696, 3697, 3700, 3887]],
  ['permission', [1044, 1142, 1143, 1227, 1290, 1370, 1792, 1836]],
  ['conflict', [1020, 1213, 1615, 3058]],
  ['timeout', [1205, 1317, 1969, 3024, 3698, 3699]],
  ['unavailable', [1021, 1040, 1053, 1114, 1927]],
];
const KINDS = new Map(NUMBERS.flatMap(([kind, numbers]) => numbers.map((number) => [number, kind] as const)));

export function translateError(error: SqlError): DatabaseError {
  const message = error.sqlMessage ?? error.message;
  const byState = error.fatal ? 'unavailable' : error.sqlState?.startsWith('22') ? 'invalidValue' : 'other';
  // A trigger's SIGNAL may carry any number, but this state is kept for it.
  const raised = error.errno === 1644 || error.sqlState === '45000';
  const kind = raised ? 'check' : (KINDS.get(error.errno) ?? byState);
  return new DatabaseError(kind, message, raised ? { raised: message } : detailIn(message, kind), { cause: error });
}

const QUOTED = '`((?:[^`]|``)*)`';
const FOREIGN_KEY = new RegExp(`\\(${QUOTED}\\.${QUOTED}, CONSTRAINT ${QUOTED} FOREIGN KEY \\((.*?)\\) REFERENCES`);
const CHECK = new RegExp(`^CONSTRAINT ${QUOTED} failed for ${QUOTED}\\.${QUOTED}`);
const FULL_COLUMN = new RegExp(`for column ${QUOTED}\\.${QUOTED}\\.${QUOTED} at row \\d+$`);

function detailIn(message: string, kind: DatabaseErrorKind): DatabaseErrorDetail {
  const parts = (pattern: RegExp) =>
    pattern
      .exec(message)
      ?.slice(1)
      .map((part) => part?.replaceAll('``', '`')) ?? [];
  if (kind === 'unique') {
    // MySQL 8 puts the table before the key's name.
    const [table, constraint] = parts(/^.* for key '(?:([^.]*)\.)?(.*)'$/s);
    return { ...(table && { table }), ...(constraint && { constraint }) };
  }
  if (kind === 'foreignKey') {
    const [, table, constraint, list] = parts(FOREIGN_KEY);
    return list ? { table, constraint, columns: list.slice(1, -1).split('`, `') } : {};
  }
  if (kind === 'check') {
    const [constraint = parts(/^Check constraint '(.*)' is violated/)[0], , table] = parts(CHECK);
    return { ...(table && { table }), ...(constraint && { constraint }) };
  }
  if (kind !== 'notNull' && kind !== 'invalidValue') return {};
  const [, table, column = parts(/(?:^Column|^Field|.*for column) '(.*?)'(?: |$)/s)[0]] = parts(FULL_COLUMN);
  return { ...(table && { table }), ...(column && { columns: [column] }) };
}
