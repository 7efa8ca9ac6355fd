import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BUILD } from '../support/build.js';
import { startCli } from '../support/cli.js';

/** Runs what `npm start` runs, beside the build, and stops it after one query. */
async function startAndAsk(dataDir: string, query: string) {
  const server = startCli(['--port', '0', '--data-dir', dataDir], { cwd: BUILD, main: 'prisma/start.mjs' });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  const [url] = await server.waitFor(/http:\/\/\S+\/graphql/);
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ query }) };
  const { data } = await (await fetch(url, request)).json();
  await server.stop();
  return data;
}

test("npm start seeds the example once, and serves a schema that has taken the example's place", async () => {
  await cp(new URL('../../prisma', import.meta.url), join(BUILD, 'prisma'), { recursive: true });
  const removal = 'mutation { deleteCourse(where: {code: "SQL-101"}) { reviewsCount } }';
  expect(await startAndAsk('example', removal)).toEqual({ deleteCourse: { reviewsCount: 1 } });
  expect(await startAndAsk('example', '{ coursesCount }')).toEqual({ coursesCount: 2 });

  const own = 'datasource db {\n provider = "sqlite"\n}\nmodel Note {\n id Int @id\n}';
  await writeFile(join(BUILD, 'prisma/schema.prisma'), own);
  expect(await startAndAsk('own', '{ notesCount }')).toEqual({ notesCount: 0 });
});
