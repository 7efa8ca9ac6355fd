import type { Database } from '../../database/types.js';
import { Names } from '../names.js';
import { header, type Pulled } from '../pulled.js';
import { countRows } from '../statements.js';
import { name } from './ddl.js';
import { describeTables } from './describe.js';
import { draftOf, renderModel } from './pull-model.js';
import { addRelations, isJoinTable } from './pull-relations.js';
import type { TableStructure } from './structure.js';

const ROWS_SAMPLED = 100_000;

export async function pullMysql(database: Database): Promise<Pulled> {
  const all = await describeTables(database);
  const tables = all.filter((table) => table.name !== '_prisma_migrations' && table.columns.length > 0);
  const warnings: string[] = [];
  for (const table of tables) warnings.push(...(await findSmallNumbers(database, table)));
  const typeNames = new Names();
  const drafts = tables
    .filter((table) => !isJoinTable(table))
    .map((table) => draftOf(table, typeNames.claim(table.name, 'table')));
  warnings.push(...addRelations(drafts, tables.filter(isJoinTable)));
  const blocks = drafts.flatMap((draft) => renderModel(draft, typeNames));
  return { text: [header('mysql'), ...blocks].join('\n\n'), warnings };
}

/** `tinyint(1)` is a boolean by custom only. One that holds other numbers becomes an Int, so that they read truly. */
async function findSmallNumbers(database: Database, table: TableStructure): Promise<string[]> {
  const warnings: string[] = [];
  for (const column of table.view ? [] : table.columns.filter(({ type }) => type === 'tinyint(1)')) {
    const sample = `(SELECT ${name(column.name)} AS flag FROM ${name(table.name)} LIMIT ${ROWS_SAMPLED}) sample`;
    if (/^[01]$/.test(column.default ?? '0') && (await countRows(database, sample, 'flag NOT IN (0, 1)')) === 0)
      continue;
    column.type = 'tinyint';
    warnings.push(
      `The column ${table.name}.${column.name} is tinyint(1) but holds more than 0 and 1, so it is an Int.`,
    );
  }
  return warnings;
}
