import type { Database } from '../../database/types.js';
import type { SchemaFile, SchemaSource } from '../../model/types.js';
import { Findings, type PushOptions, type PushResult } from '../findings.js';
import type { Target } from '../prisma/adapter.js';
import { planChanges } from '../prisma/schema-engine.js';
import { countRows, NAME, quoted, unquoted } from '../statements.js';
import { withBareDefaults, withValidDefaults } from './defaults.js';
import { rebuildsIn, restoreAfter, weighRebuild, withoutIdleRebuilds } from './rebuild.js';
import { sqliteTarget, viewsOf } from './target.js';

const DROP_TABLE = new RegExp(`^DROP TABLE (${NAME})`);
const ADDS_COMPUTED_DEFAULT = new RegExp(String.raw`^ALTER TABLE (${NAME}) ADD COLUMN .* DEFAULT (\(|CURRENT_)`);

export async function pushSqlite(database: Database, source: SchemaSource, options: PushOptions): Promise<PushResult> {
  const views = await viewsOf(database);
  const statements = await plan(sqliteTarget(database, views.broken), withBareDefaults(source.files));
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

async function plan(target: Target, files: SchemaFile[]): Promise<string[]> {
  const runnable = async (seen: Target) =>
    // The engine's pragmas do nothing inside a transaction.
    (await planChanges(seen, files)).filter((statement) => !statement.startsWith('PRAGMA ')).map(withValidDefaults);
  let statements = await runnable(target);
  // SQLite cannot add a column with a computed default to a table that has rows, which the engine does not know.
  const stuck: string[] = [];
  for (const table of statements.flatMap((statement) => ADDS_COMPUTED_DEFAULT.exec(statement)?.[1] ?? [])) {
    if ((await countRows(target.on, table)) > 0) stuck.push(table);
  }
  if (stuck.length > 0) statements = await runnable(rebuilding(target, stuck));
  return withoutIdleRebuilds(target.on, statements);
}

/** Shows the engine one more column in each of the tables, which it can drop only by rebuilding them. */
function rebuilding(target: Target, tables: string[]): Target {
  const extra = " UNION ALL SELECT 32767, 'modelgate_extra', 'TEXT', 0, NULL, 0";
  const concerns = (sql: string) => tables.some((table) => sql === `PRAGMA table_info (${table})`);
  return { ...target, rewrite: (sql) => target.rewrite(sql) + (concerns(sql) ? extra : '') };
}
