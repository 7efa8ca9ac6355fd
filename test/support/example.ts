import { readFileSync } from 'node:fs';
import { providerFor, type TestEngine } from './databases.js';

const read = (name: string) => readFileSync(new URL(`../../prisma/${name}`, import.meta.url), 'utf8');

export const EXAMPLE_SEED = read('seed.graphql');
export const EXAMPLE_CONFIG = JSON.parse(read('example.config.json'));

/** The example's models as an engine can take them. */
export function exampleModels(engine: TestEngine): string {
  const models = read('schema.prisma').replace(/datasource db \{[^}]*\}/, '');
  return providerFor(engine) === 'sqlite' ? models.replace(/@db\.\w+(\([^)]*\))?/g, '') : models;
}

/** SQL written with double-quoted names, for any engine. */
export function quoted(engine: TestEngine, sql: string): string {
  return providerFor(engine) === 'mysql' ? sql.replaceAll('"', '`') : sql;
}

/** Makes the database refuse a negative number in a column. SQLite cannot add a CHECK to a table. */
export function refuseNegative(engine: TestEngine, table: string, column: string): string {
  if (providerFor(engine) !== 'sqlite') {
    return quoted(engine, `ALTER TABLE "${table}" ADD CONSTRAINT "${table}_not_negative" CHECK ("${column}" >= 0);`);
  }
  const trigger = (event: string) =>
    `CREATE TRIGGER "${table}_${event}" BEFORE ${event} ON "${table}" WHEN NEW."${column}" < 0 BEGIN SELECT RAISE(ABORT, 'negative'); END;`;
  return trigger('INSERT') + trigger('UPDATE');
}

export const range = (count: number, from = 1) => Array.from({ length: count }, (_, index) => from + index);
