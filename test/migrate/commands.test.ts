import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { schemaText } from './support.js';

const cwd = mkdtempSync(join(tmpdir(), 'modelgate-commands-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const MODELS = `model PageInfo { id Int @id; lines Line[] }
model Line { id Int @id; pageId Int; page PageInfo @relation(fields: [pageId], references: [id]) }`;
const URL_FLAG = ['--url', 'file:./book.db'];

function run(models: string, ...args: string[]) {
  writeFileSync(join(cwd, 'schema.prisma'), schemaText('sqlite', models));
  return runCli([...args, '--schema', 'schema.prisma'], { cwd });
}

test('check lists name clashes without failing, and makes no data dir', async () => {
  const { code, stdout } = await run(MODELS, 'check');
  expect([code, existsSync(join(cwd, '.modelgate'))]).toEqual([0, false]);
  expect(stdout).toMatch(/Name clashes:\n.*PageInfo/);
});

test('check fails on a wrong annotation, with its line', async () => {
  const { code, stderr } = await run(`/// @gateway.hidden\n${MODELS}`, 'check');
  expect([code, stderr]).toEqual([1, expect.stringContaining('schema.prisma:5')]);
});

test('push makes a database, pull reads it, and check finds what it lacks', async () => {
  expect(await run(MODELS, 'push', ...URL_FLAG)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('now matches'),
  });
  expect((await runCli(['pull', ...URL_FLAG], { cwd })).stdout).toMatch(
    /model Line \{\n +id +Int +@id.*\n +pageId +Int\n/,
  );

  const matching = await run(MODELS, 'check', ...URL_FLAG);
  expect([matching.code, matching.stdout]).toEqual([0, expect.stringContaining('Add @@index([pageId]) to Line')]);

  const grown = `${MODELS.replace('pageId Int;', 'pageId Int; text String @map("body");')}\nmodel Index { id Int @id }`;
  const drifted = await run(grown, 'check', ...URL_FLAG);
  expect([drifted.code, drifted.stdout]).toEqual([1, expect.stringMatching(/column Line\.body [^]*table Index /)]);
});

test('pull needs a URL', async () => {
  expect(await runCli(['pull'], { cwd })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('--url'),
  });
});
