import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { schemaText } from '../migrate/support.js';
import { removeFolder, scratchFolder } from '../server/support.js';
import { runCli } from '../support/cli.js';

const HEAP_MEGABYTES = 100;
const ROWS = 15_000;

test('import and export move more text than their heap can hold', async () => {
  const cwd = scratchFolder({ 'schema.prisma': schemaText('sqlite', 'model Page { id Int @id; text String }') });
  onTestFinished(() => removeFolder(cwd));
  const text = 'word-'.repeat(2000);
  const file = Array.from({ length: ROWS }, (_, index) => `{"id":${index + 1},"text":"${text}"}\n`).join('');
  expect(file.length).toBeGreaterThan(1.4 * HEAP_MEGABYTES * 2 ** 20);
  writeFileSync(join(cwd, 'pages.jsonl'), file);
  const env = { NODE_OPTIONS: `--max-old-space-size=${HEAP_MEGABYTES}` };
  const run = (...args: string[]) => runCli([...args, '--schema', 'schema.prisma'], { cwd, env });

  const imported = await run('import', 'Page', 'pages.jsonl', '--json');
  expect(imported.code, imported.stderr).toBe(0);
  expect(JSON.parse(imported.stdout)).toMatchObject({ inserted: ROWS });
  const exported = await run('export', 'Page', '--format', 'jsonl');
  expect(exported.code, exported.stderr).toBe(0);
  // A failing toBe would print both texts.
  expect(exported.stdout === file).toBe(true);
});
