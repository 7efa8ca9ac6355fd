import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { createTestDatabase, ENGINES, providerFor } from '../support/databases.js';

const NOTE = 'model Note {\n  id Int @id\n  text String?\n}';
const manyRows = `id,text\n${Array.from({ length: 30_000 }, (_, index) => `${index + 100},${'x'.repeat(50)}\n`).join('')}`;

let cwd: string;
beforeAll(async () => {
  cwd = await mkdtemp(join(tmpdir(), 'modelgate-commands-'));
  const provider = providerFor(ENGINES.includes('sqlite') ? 'sqlite' : 'pglite');
  await writeFile(join(cwd, 'schema.prisma'), `datasource db {\n  provider = "${provider}"\n}\n${NOTE}`);
});
afterAll(() => rm(cwd, { recursive: true, force: true }));

const run = (args: string[], input?: string) => runCli([...args, '--schema', 'schema.prisma'], { cwd, input });

test('exit 1 shows the refused rows, keeps the others, and prints the counts', async () => {
  const result = await run(['import', 'note', '-', '--json'], 'id,text\n1,a\n1,b\nx,c\n2,d\n');
  expect(result.code).toBe(1);
  expect(JSON.parse(result.stdout)).toEqual({ inserted: 2, updated: 0, unmatched: 0, failed: 2 });
  expect(result.stderr).toMatch(/^Line 3: UNIQUE_VIOLATION.*\nLine 4: INVALID_VALUE.*\nNote: 2 inserted.*\n$/m);
  const exported = await run(['export', 'Note', '--format', 'jsonl', '--where', '{"id":{"lt":3}}']);
  expect(exported).toMatchObject({ code: 0, stdout: '{"id":1,"text":"a"}\n{"id":2,"text":"d"}\n' });
});

test.each([
  [['import', 'Nose', '-'], 2, /Did you mean "Note"\?\nNothing was imported/],
  [['import', 'Note', 'missing.csv'], 2, /There is no file missing.csv/],
  [['import', 'Note', '-', '--mode', 'merge'], 2, /insert, update, upsert/],
  [['export', 'Note', '--where', '{id: 1}'], 1, /--where must be a JSON object/],
  [['export', 'Note', '--where', '{"txt":{"equals":"a"}}'], 1, /Did you mean "text"/],
])('%j exits with %i and no stack', async (args, code, message) => {
  const result = await run(args);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test('export ends quietly when its reader leaves', async () => {
  expect(await run(['import', 'Note', '-'], manyRows)).toMatchObject({ code: 0, stdout: '' });
  const exporting = startCli(['export', 'Note', '--schema', 'schema.prisma'], { cwd });
  await exporting.waitFor(/id,text/);
  exporting.child.stdout!.destroy();
  const { code, stdout, stderr } = await exporting.exited;
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout.length).toBeLessThan(manyRows.length);
});

test.runIf(ENGINES.includes('postgresql'))('Ctrl-C in the middle of an import leaves nothing', async () => {
  const database = await createTestDatabase('postgresql');
  const client = new pg.Client(database.url);
  await client.connect();
  try {
    await client.query('CREATE TABLE "Note" (id int PRIMARY KEY, text text)');
    // The import has written many chunks by the time that it waits for this row.
    await client.query('BEGIN; INSERT INTO "Note" VALUES (20000, NULL)');
    const importing = startCli(['import', 'Note', '-', '--url', database.url!], { cwd, input: manyRows });
    const blocked = 'SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))';
    await expect.poll(async () => (await client.query(blocked)).rowCount, { timeout: 100_000 }).toBe(1);
    importing.child.kill('SIGINT');
    await importing.waitFor(/Rolling back/);
    await client.query('ROLLBACK');
    expect(await importing.exited).toMatchObject({ code: 2, stderr: expect.stringContaining('Nothing was imported') });
    expect((await client.query('SELECT * FROM "Note"')).rows).toEqual([]);
  } finally {
    await client.end();
    await database.drop();
  }
});
