import type { Database, Transaction } from '../../database/types.js';
import type { SchemaSource } from '../../model/types.js';
import { counted, Findings, type PushOptions, type PushResult, refusal } from '../findings.js';
import { countRows, rehearse, textRows } from '../statements.js';
import { createTable, foreignKeyDefinition, name } from './ddl.js';
import { describeTables } from './describe.js';
import { clausesOf, diffTable, sameKey, survives, type TableChange } from './diff.js';
import { weighChange, weighForeignKey } from './losses.js';
import type { TableStructure } from './structure.js';
import { wantedTables } from './wanted.js';

interface Step {
  table: string;
  sql: string;
}

/** Prisma's schema engine has no MySQL in its WebAssembly build, so the changes are worked out here. */
export async function pushMysql(database: Database, source: SchemaSource, options: PushOptions): Promise<PushResult> {
  const findings = new Findings();
  const steps = await rehearse(database, (on) => plan(on, wantedTables(source), findings));
  const warnings = findings.settle(options);
  for (const [done, { table, sql }] of steps.entries()) {
    await database.runScript(sql).catch((error: unknown) => {
      const outcome =
        done === 0
          ? 'Nothing was changed.'
          : `MySQL cannot undo the ${counted(done, 'step')} before it. Correct the cause and push again to finish.`;
      throw refusal(error, `The change was to the table ${table}. ${outcome}`);
    });
  }
  return { steps: steps.length, warnings };
}

async function plan(on: Transaction, wanted: TableStructure[], findings: Findings): Promise<Step[]> {
  const [[caseRule] = []] = await textRows(on, 'SELECT @@lower_case_table_names');
  const fold = (table: string) => (caseRule === '0' ? table : table.toLowerCase());
  const present = await describeTables(on);
  const actual = new Map(present.map((table) => [fold(table.name), table]));
  const created = wanted.filter((table) => !actual.has(fold(table.name)));
  const changes = new Map<string, TableChange>();
  for (const table of wanted) {
    const found = actual.get(fold(table.name));
    if (found && !found.view) changes.set(fold(table.name), await diffTable(on, found, table));
  }
  const dropped = present.filter(
    (table) => !table.view && !changes.has(fold(table.name)) && table.name !== '_prisma_migrations',
  );

  const alter = (table: string, clauses: string[], prelude = ''): Step[] =>
    clauses.length > 0 ? [{ table, sql: `${prelude}ALTER TABLE ${name(table)} ${clauses.join(', ')}` }] : [];
  const dropKeys = (table: string, keys: TableStructure['foreignKeys']) =>
    alter(
      table,
      keys.map((key) => `DROP FOREIGN KEY ${name(key.name)}`),
    );
  const addKeys = (table: string, keys: TableStructure['foreignKeys']) =>
    alter(
      table,
      keys.map((key) => `ADD ${foreignKeyDefinition(key)}`),
    );

  const unlinks = dropped.flatMap((table) => dropKeys(table.name, table.foreignKeys));
  const links = created.flatMap((table) => addKeys(table.name, table.foreignKeys));
  const alterations: Step[] = [];
  for (const table of dropped) findings.dropsTable(table.name, await countRows(on, name(table.name)));
  for (const change of changes.values()) {
    const { name: table, foreignKeys } = change.actual;
    // Strict mode refuses to cut a value short, which by then the user will have accepted. A script has its own session.
    const prelude = (await weighChange(on, change, findings)) ? "SET SESSION sql_mode = 'NO_AUTO_VALUE_ON_ZERO'; " : '';
    const kept = foreignKeys.filter((key) => survives(key, change, changes.get(fold(key.target))));
    const added = change.wanted.foreignKeys.filter((key) => !kept.some((each) => sameKey(each, key)));
    for (const key of added) await weighForeignKey(on, key, change, changes.get(fold(key.target)), findings);
    unlinks.push(
      ...dropKeys(
        table,
        foreignKeys.filter((key) => !kept.includes(key)),
      ),
    );
    alterations.push(...alter(table, clausesOf(change), prelude));
    links.push(...addKeys(table, added));
  }
  // Tables are made first and dropped last, so that a failure on the way has done the least harm.
  return [
    ...created.map((table) => ({ table: table.name, sql: createTable(table) })),
    ...unlinks,
    ...alterations,
    ...links,
    ...dropped.map((table) => ({ table: table.name, sql: `DROP TABLE ${name(table.name)}` })),
  ];
}
