import { DatabaseError } from '../../database/database-error.js';
import type { Database } from '../../database/types.js';
import type { SchemaSource } from '../../model/types.js';
import { Findings, type PushOptions, type PushResult, refusal } from '../findings.js';
import { planChanges } from '../prisma/schema-engine.js';
import { quoted, rehearse, run, textRows } from '../statements.js';
import { createExtensions } from './extensions.js';
import { weigh } from './losses.js';
import { postgresqlTarget } from './target.js';

const ADDS_ENUM_VALUE = /^ALTER TYPE .* ADD VALUE /m;
const NEW_ENUM_VALUE_IN_USE = '55P04';

export async function pushPostgresql(
  database: Database,
  source: SchemaSource,
  options: PushOptions,
): Promise<PushResult> {
  const findings = new Findings();
  const statements = await plan(database, source, findings);
  const warnings = findings.settle(options);
  if (statements.length > 0) await apply(database, statements);
  return { steps: statements.length, warnings };
}

function plan(database: Database, source: SchemaSource, findings: Findings): Promise<string[]> {
  return rehearse(database, async (on) => {
    // Rows that a policy hides would not be counted as lost. This makes that an error.
    await run(on, 'SET LOCAL row_security = off');
    const target = await postgresqlTarget(database, on);
    const schemas = (await textRows(on, 'SELECT nspname FROM pg_namespace')).flat();
    const statements = [
      ...(schemas.includes(target.defaultSchema) ? [] : [`CREATE SCHEMA ${quoted(target.defaultSchema)}`]),
      ...(await createExtensions(on, source.extensions)),
    ];
    for (const statement of statements) await run(on, statement);
    let inEnumSwap = false;
    for (const statement of await planChanges(target, source.files)) {
      // The engine swaps an enum for one with fewer values in a transaction, which would end the one around it all.
      // The swap loses nothing: it fails on a row that holds a value that has gone.
      if (statement === 'BEGIN' || statement === 'COMMIT') inEnumSwap = statement === 'BEGIN';
      else if (inEnumSwap) statements.push(statement);
      else statements.push(...(await weigh(on, statement, findings)));
    }
    return statements;
  });
}

async function apply(database: Database, statements: string[]): Promise<void> {
  const atomically = (some: string[]) => database.runScript(['BEGIN', ...some, 'COMMIT'].join(';\n'));
  try {
    await atomically(statements);
  } catch (error) {
    const cause = error instanceof DatabaseError ? (error.cause as { code?: string } | undefined) : undefined;
    if (cause?.code !== NEW_ENUM_VALUE_IN_USE) throw error;
    // PostgreSQL lets nothing use an enum's new value until it is committed.
    await atomically(statements.filter((statement) => ADDS_ENUM_VALUE.test(statement)));
    await atomically(statements.filter((statement) => !ADDS_ENUM_VALUE.test(statement))).catch((later: unknown) => {
      throw refusal(later, 'Enums got their new values. Nothing else was changed.');
    });
  }
}
