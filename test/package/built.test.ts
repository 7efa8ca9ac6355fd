import { execFile } from 'node:child_process';
import { cp, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BUILD } from '../support/build.js';
import { blocksOf, readPage } from '../support/doc-examples.js';
import { compile } from './compile.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const run = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: project });

/** A user's project with the built package installed. It lies within ours, to find the dependencies. */
let project: string;
let installed: string;

beforeAll(async () => {
  await mkdir(join(root, 'node_modules/.cache'), { recursive: true });
  project = await mkdtemp(join(root, 'node_modules/.cache/modelgate-user-'));
  installed = join(project, 'node_modules/modelgate');
  await cp(join(root, 'test/package/samples'), project, { recursive: true });
  await writeFile(join(project, 'package.json'), '{ "type": "module" }');
  await cp(BUILD, installed, { recursive: true });
}, 300_000);
afterAll(() => rm(project, { recursive: true, force: true }));

test('publint finds nothing to mend', async () => {
  const { messages, pkg } = await publint({ pkgDir: installed, pack: false, level: 'suggestion' });
  expect(messages.map((message) => formatMessage(message, pkg, { color: false }))).toEqual([]);
});

test('the built package loads with no compiler', async () => {
  const { stdout } = await run(
    '--input-type=module',
    '-e',
    "console.log(Object.keys(await import('modelgate')).join())",
  );
  expect(stdout.trim()).toBe('GatewayError,SetupError,createGateway,defineConfig');
});

test("the samples and the docs' configs compile, and the marked mistakes do not", async () => {
  const configs = blocksOf(readPage('docs/library.md')).filter(({ text }) =>
    text.includes('export default defineConfig'),
  );
  expect(configs).toHaveLength(4);
  const written = configs.map((_, index) => `docs${index}.ts`);
  await Promise.all(configs.map(({ text }, index) => writeFile(join(project, written[index]), text)));
  const { faults, read } = compile(['typed.ts', 'untyped.ts', ...written].map((name) => join(project, name)));
  expect(faults).toEqual([]);

  // A user has none of our development dependencies, so the declarations must not lead to one.
  const { devDependencies } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));
  const needed = Object.keys(devDependencies).filter((name) =>
    read.some((file) => file.includes(`/node_modules/${name}/`)),
  );
  expect(needed).toEqual(['@types/node', 'typescript']);
}, 300_000);
