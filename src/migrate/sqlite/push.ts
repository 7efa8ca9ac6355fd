import type { Database } from '../../database/types.js';
import type { SchemaSource } from '../../model/types.js';
import { Findings, type PushOptions, type PushResult } from '../findings.js';
import { planChanges } from '../prisma/schema-engine.js';
import { countRows, NAME, quoted, unquoted } from '../statements.js';
import { withBareDefaults, withValidDefaults } from './defaults.js';
import { rebuildsIn, restoreAfter, weighRebuild, withoutIdleRebuilds } from './rebuild.js';
import { sqliteTarget, viewsOf } from './target.js';

const DROP_TABLE = new RegExp(`^DROP TABLE (${NAME})`);

export async function pushSqlite(database: Database, source: SchemaSource, options: PushOptions): Promise<PushResult> {
  const views = await viewsOf(database);
  const planned = await planChanges(sqliteTarget(database, views.broken), withBareDefaults(source.files));
  // The engine's pragmas do nothing inside a transaction.
  const runnable = planned.filter((statement) => !statement.startsWith('PRAGMA ')).map(withValidDefaults);
  const statements = await withoutIdleRebuilds(database, runnable);
  if (statements.length === 0) return { steps: 0, warnings: [] };

  const findings = new Findings();
  const rebuilds = rebuildsIn(statements);
  for (const dropped of statements.flatMap((statement) => DROP_TABLE.exec(statement)?.[1] ?? [])) {
    const rebuild = rebuilds.find(({ table }) => table === unquoted(dropped));
    if (rebuild) await weighRebuild(database, rebuild, findings);
    else findings.dropsTable(unquoted(dropped), await countRows(database, dropped));
  }
  const warnings = findings.settle(options);

  // With foreign keys on, dropping the old table would cascade. Without the legacy pragma, views stop the renaming.
  const script = ['PRAGMA foreign_keys = OFF', 'PRAGMA legacy_alter_table = ON', 'BEGIN IMMEDIATE', ...statements];
  for (const rebuild of rebuilds) script.push(...(await restoreAfter(database, rebuild, statements)));
  script.push(...views.sound.map((view) => `EXPLAIN SELECT * FROM ${quoted(view)}`), 'COMMIT');
  try {
    await database.runScript(script.join('\n;\n'));
  } finally {
    await database.runScript('PRAGMA legacy_alter_table = OFF');
  }
  return { steps: statements.length, warnings };
}
