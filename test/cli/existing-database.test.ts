import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Bench, schemaText } from '../migrate/support.js';
import { post, removeFolder, scratchFolder } from '../server/support.js';
import { startServe } from '../support/cli.js';
import { ENGINES, providerFor } from '../support/databases.js';

const TABLES = `
  CREATE TABLE shelf (id int PRIMARY KEY, name varchar(20) NOT NULL);
  CREATE TABLE jar (id int PRIMARY KEY, shelf_id int NOT NULL, FOREIGN KEY (shelf_id) REFERENCES shelf (id));
  CREATE TABLE scrap (line varchar(20));
  INSERT INTO shelf VALUES (1, 'top');
  INSERT INTO jar VALUES (7, 1)`;

describe.each(ENGINES.filter((engine) => engine !== 'pglite'))('serve --url on %s', (engine) => {
  async function serve(files: Record<string, string> = {}) {
    const bench = await Bench.open(engine);
    const cwd = scratchFolder({});
    await bench.run(TABLES);
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(join(cwd, name, '..'), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    const url = bench.settings.url ?? `file:${join(bench.settings.dataDir, 'sqlite.db')}`;
    const running = await startServe(['--url', url], { cwd });
    onTestFinished(async () => {
      await running.stop();
      await bench.close();
      removeFolder(cwd);
    });
    return { ...running, bench, ask: (query: string) => post(running.url, { query }) };
  }

  test('with no schema file serves the tables, and names the one with no key', async () => {
    const { ask, waitFor } = await serve();
    await waitFor(/Warning: .*scrap/);
    await ask('mutation { createJar(data: { id: 8, shelf_id: 1 }) { id } }');
    expect((await ask('{ shelves { name jar { id } } _models { name } }')).data).toEqual({
      shelves: [{ name: 'top', jar: [{ id: 7 }, { id: 8 }] }],
      _models: [{ name: 'Jar' }, { name: 'Shelf' }],
    });
  });

  test('finds prisma/schema/, names its drift at start-up, and changes no table', async () => {
    const { ask, waitFor, bench } = await serve({
      'prisma/schema/shelf.prisma': schemaText(
        providerFor(engine),
        'model shelf { id Int @id; name String; depth Int? }',
      ),
      'prisma/schema/lid.prisma': 'model lid {\n  id Int @id\n}\n',
    });
    await waitFor(/Warning: The column shelf\.depth .* is missing/);
    await waitFor(/Warning: The table lid .* is missing/);
    expect((await ask('{ shelves { name } }')).data).toEqual({ shelves: [{ name: 'top' }] });
    expect(await bench.rows('SELECT * FROM shelf')).toEqual(['1|top']);
    await expect(bench.rows('SELECT * FROM lid')).rejects.toThrow(/lid/);
  });
});
