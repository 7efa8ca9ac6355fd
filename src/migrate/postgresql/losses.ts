import { DatabaseError } from '../../database/database-error.js';
import type { Transaction } from '../../database/types.js';
import type { Findings } from '../findings.js';
import { attempt, countRows, NAME, run, textRows, unquoted } from '../statements.js';

const DROP_TABLE = new RegExp(`^DROP TABLE (${NAME})`);
const ALTER_TABLE = new RegExp(`^(ALTER TABLE (${NAME}) )([^]*)`);
const CLAUSE = new RegExp(String.raw`^(DROP|ADD|ALTER) COLUMN\s+(${NAME})\s*([^]*)`);

/** Holds one of the engine's statements against the rows it would touch. Returns what of it is to be run. */
export async function weigh(on: Transaction, statement: string, findings: Findings): Promise<string[]> {
  const dropped = DROP_TABLE.exec(statement)?.[1];
  if (dropped) findings.dropsTable(unquoted(dropped), await countRows(on, dropped));
  const [, head, table, body] = ALTER_TABLE.exec(statement) ?? [];
  if (!table || !body) return [statement];
  const clauses: string[] = [];
  for (const clause of body.split(/,\n(?=(?:DROP|ADD|ALTER|RENAME) )/)) {
    if (!/DROP DEFAULT|SET DATA TYPE/.test(body) && (await setsSameDefault(on, table, clause))) continue;
    clauses.push(await weighClause(on, table, clause, findings));
  }
  return clauses.length > 0 ? [head + clauses.join(',\n')] : [];
}

/** PostgreSQL respells a default's expression, and the engine then sees a change at every push. */
async function setsSameDefault(on: Transaction, table: string, clause: string): Promise<boolean> {
  const [, verb, column, rest = ''] = CLAUSE.exec(clause) ?? [];
  if (verb !== 'ALTER' || !column || !rest.startsWith('SET DEFAULT ')) return false;
  const same = await attempt(on, async () => {
    await run(on, `CREATE TEMP TABLE modelgate_probe AS SELECT ${column} FROM ${table} WITH NO DATA`);
    await run(on, `ALTER TABLE modelgate_probe ${clause}`);
    const [probed, present] = await textRows(
      on,
      `SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
       WHERE adrelid IN ('modelgate_probe'::regclass, $1::regclass) AND attname = $2`,
      [table, unquoted(column)],
    );
    await run(on, 'DROP TABLE modelgate_probe');
    return probed?.[0] === present?.[0];
  });
  return same === true;
}

async function weighClause(on: Transaction, table: string, clause: string, findings: Findings): Promise<string> {
  const [, verb, column, rest = ''] = CLAUSE.exec(clause) ?? [];
  if (!column) return clause;
  const shown = unquoted(`${table}.${column}`);
  if (verb === 'DROP') findings.dropsColumn(shown, await countRows(on, table, `num_nonnulls(${column}) = 1`));
  if (verb === 'ADD' && rest.endsWith(' NOT NULL') && !rest.endsWith('SERIAL NOT NULL')) {
    const rows = await countRows(on, table);
    // Where Prisma knows no cast between two types, it drops the column and adds it again.
    if (rows > 0 && (await typeOf(on, table, column))) {
      findings.obstacle(`${shown} changes to a type that Prisma does not convert to. Convert the column in SQL first.`);
    } else findings.addsRequiredColumn(shown, rows);
  }
  if (verb !== 'ALTER') return clause;
  if (rest === 'SET NOT NULL') findings.requiresColumn(shown, await countRows(on, table, `${column} IS NULL`));
  const [, type, using] = /^SET DATA TYPE (.+?)(?: USING (.+))?$/.exec(rest) ?? [];
  if (!type) return clause;
  const converted = using ?? `${column}::${type}`;
  const changed = await countChanged(on, table, column, converted, Boolean(using?.startsWith('ARRAY')));
  if (changed instanceof DatabaseError) {
    findings.obstacle(`${shown} cannot become ${type}: ${changed.message}. Change those rows first.`);
    return clause;
  }
  findings.changesValues(shown, type, changed);
  // PostgreSQL cuts text short only when told to, which by now the user will have done.
  return changed > 0 && !using ? `${clause} USING ${converted}` : clause;
}

/** A value is kept exactly if it comes back the same from its new type. */
async function countChanged(on: Transaction, table: string, column: string, converted: string, wrapped: boolean) {
  const count = (where: string) => attempt(on, () => countRows(on, table, `${column} IS NOT NULL AND ${where}`));
  const convertible = await count(`(${converted}) IS NOT NULL`);
  if (convertible instanceof DatabaseError || convertible === 0) return convertible;
  const oldType = await typeOf(on, table, column);
  const value = wrapped ? `(${converted})[1]` : `(${converted})`;
  // Not every pair of types has a cast, nor every type an equality.
  const comparisons = [
    `${value}::${oldType} <> ${column}`,
    `${value}::text::${oldType} <> ${column}`,
    oldType === 'json' ? `${value}::jsonb <> ${column}::jsonb` : `${value}::text <> ${column}::text`,
  ];
  for (const comparison of comparisons) {
    const changed = await count(comparison);
    if (typeof changed === 'number') return changed;
  }
  return convertible;
}

async function typeOf(on: Transaction, table: string, column: string): Promise<string | undefined> {
  const sql =
    'SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = $1::regclass AND attname = $2';
  return (await textRows(on, sql, [table, unquoted(column)]))[0]?.[0];
}
