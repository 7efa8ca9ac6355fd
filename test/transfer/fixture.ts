import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseConfig } from '../../src/config/load.js';
import { openEngine } from '../../src/engine/open.js';
import { withDatabase } from '../../src/migrate/open.js';
import { pushSchema } from '../../src/migrate/push.js';
import { loadSchema } from '../../src/model/source/load.js';
import type { Row } from '../../src/model/types.js';
import { exportText, type ExportOptions } from '../../src/transfer/export.js';
import { importFile, type ImportOptions } from '../../src/transfer/import/import-file.js';
import { modelNamed } from '../../src/transfer/names.js';
import { createTestDatabase, type ENGINES, providerFor } from '../support/databases.js';

export type Fixture = Awaited<ReturnType<typeof openFixture>>;

/** An engine on a new database that has the tables of `models`. */
export async function openFixture(name: (typeof ENGINES)[number], models: string) {
  const folder = await mkdtemp(join(tmpdir(), 'modelgate-transfer-'));
  const database = await createTestDatabase(name);
  const schema = join(folder, 'schema.prisma');
  await writeFile(schema, `datasource db {\n  provider = "${providerFor(name)}"\n}\n${models}`);
  const settings = parseConfig({ schema, url: database.url, dataDir: database.dataDir });
  if (database.url) {
    const source = await loadSchema(schema);
    await withDatabase(source, settings, {}, (opened) => pushSchema(opened, source));
  }
  let engine = await openEngine(settings);
  const modelOf = (model: string) => modelNamed(engine.dataModel, model);

  async function load(model: string, path: string, options: Partial<ImportOptions> = {}) {
    const notes: string[] = [];
    const note = (message: string) => void notes.push(message);
    return { ...(await importFile(engine, modelOf(model), path, { mode: 'insert', note, ...options })), notes };
  }

  return {
    get engine() {
      return engine;
    },
    folder,
    load,
    async import(
      model: string,
      content: string | Uint8Array,
      options: Partial<ImportOptions> & { name?: string } = {},
    ) {
      const path = join(folder, options.name ?? 'input.txt');
      await writeFile(path, content);
      return load(model, path, options);
    },
    async export(model: string, options: ExportOptions = { format: 'csv' }) {
      let text = '';
      for await (const piece of exportText(engine, modelOf(model), options)) text += piece;
      return text;
    },
    async rows(model: string) {
      const rows: Row[] = [];
      for await (const page of engine.scan(modelOf(model), modelOf(model).fields)) {
        for (const row of page) rows.push({ ...row });
      }
      return rows;
    },
    async clear(...names: string[]) {
      const quote = name === 'mariadb' ? '`' : '"';
      for (const model of names) {
        await engine.database.runScript(`DELETE FROM ${quote}${modelOf(model).table.name}${quote}`);
      }
    },
    /** Changes the tables behind Prisma's back, and starts again to see them. */
    async alter(sql: string) {
      await engine.database.runScript(sql);
      await engine.close();
      engine = await openEngine(settings);
    },
    async close() {
      await engine.close();
      await database.drop();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
