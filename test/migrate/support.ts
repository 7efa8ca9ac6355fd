import { configSchema, type Settings } from '../../src/config/schema.js';
import { openDatabase } from '../../src/database/open.js';
import type { Database } from '../../src/database/types.js';
import { pushSchema } from '../../src/migrate/push.js';
import { textRows } from '../../src/migrate/statements.js';
import { parseSchema } from '../../src/model/source/load.js';
import type { Provider, SchemaSource } from '../../src/model/types.js';
import { createTestDatabase, providerFor, type TestEngine } from '../support/databases.js';

export function schemaText(provider: Provider, models: string, datasource = ''): string {
  // Tests write a model on one line, with semicolons between its fields.
  const lines = models.replace(/ \{ (.*) \}$/gm, (_, body: string) => ` {\n${body.replaceAll('; ', '\n')}\n}`);
  return `datasource db {\n  provider = "${provider}"\n  ${datasource}\n}\n${lines}\n`;
}

export function sourceOf(provider: Provider, models: string, datasource?: string): SchemaSource {
  return parseSchema([{ path: 'schema.prisma', text: schemaText(provider, models, datasource) }]);
}

/** One database for a file's tests. SQL given to it quotes names with double quotes on every engine. */
export class Bench {
  private constructor(
    readonly database: Database,
    readonly settings: Settings,
    private readonly drop: () => Promise<void>,
  ) {}

  static async open(engine: TestEngine): Promise<Bench> {
    const { url, dataDir, drop } = await createTestDatabase(engine);
    const settings = configSchema.parse({ url, dataDir });
    const database = await openDatabase({ provider: providerFor(engine), extensions: ['citext', 'pg_trgm'], settings });
    return new Bench(database, settings, drop);
  }

  push(models: string, acceptDataLoss = false) {
    return pushSchema(this.database, sourceOf(this.database.provider, models), { acceptDataLoss });
  }

  run(sql: string): Promise<void> {
    return this.database.runScript(this.dialect(sql));
  }

  async rows(sql: string): Promise<string[]> {
    return (await textRows(this.database, this.dialect(sql))).map((row) => row.join('|'));
  }

  async empty(): Promise<void> {
    const { provider } = this.database;
    if (provider === 'postgresql') {
      return this.run('DROP SCHEMA IF EXISTS public, shop, stock CASCADE; CREATE SCHEMA public');
    }
    if (provider === 'mysql') {
      const tables = 'SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()';
      const drops = (await this.rows(tables)).map(
        (name) => `DROP VIEW IF EXISTS "${name}"; DROP TABLE IF EXISTS "${name}"`,
      );
      return this.run(['SET foreign_key_checks = 0', ...drops].join(';'));
    }
    const drops = await this.rows(
      `SELECT printf('DROP %s IF EXISTS "%w"', type, name) FROM sqlite_master
       WHERE type IN ('table', 'view') AND name <> 'sqlite_sequence' ORDER BY rootpage`,
    );
    return this.run(['PRAGMA foreign_keys = OFF', ...drops].join(';'));
  }

  async close(): Promise<void> {
    await this.database.close();
    await this.drop();
  }

  private dialect(sql: string): string {
    return this.database.provider === 'mysql' ? sql.replaceAll('"', '`') : sql;
  }
}
