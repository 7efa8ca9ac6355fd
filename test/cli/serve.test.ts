import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { buildSchema } from 'graphql';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type Postgres, createPostgres } from '../server/postgres.js';
import { ACCESS, post, removeFolder, schemaText, scratchFolder, send, until } from '../server/support.js';
import { runCli, startServe } from '../support/cli.js';
import { ENGINES } from '../support/databases.js';

const SCHEMA = ['--schema', 'schema.prisma'];
const SEED = 'mutation { createAuthor(data: { name: "Seeded" }) { id } }';

function project(files: Record<string, string> = {}, provider = 'sqlite'): string {
  const cwd = scratchFolder({ 'schema.prisma': schemaText(provider), 'seed.graphql': SEED, ...files });
  onTestFinished(() => removeFolder(cwd));
  return cwd;
}

async function start(cwd: string, ...args: string[]) {
  const running = await startServe([...SCHEMA, ...args], { cwd });
  onTestFinished(async () => void (await running.stop()));
  return { ...running, ask: (query: string) => post(running.url, { query }) };
}

async function refusal(cwd: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await runCli(['serve', ...SCHEMA, '--port', '0', ...args], { cwd });
  expect({ code, stdout, lines: stderr.trimEnd().split('\n').length }, stderr).toEqual({
    code: 1,
    stdout: '',
    lines: 1,
  });
  return stderr;
}

test('--help has examples, --version the version, and a wrong import does nothing', async () => {
  const [help, version, wrong] = await Promise.all([
    runCli(['--help']),
    runCli(['--version']),
    runCli(['import', 'Note']),
  ]);
  expect(help.stdout).toMatch(/serve.*sdl.*check.*push.*pull.*import.*export.*Examples:/s);
  expect(version.stdout.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
  expect(wrong.code).toBe(2);
});

test("sdl prints the whole schema or a role's", async () => {
  const cwd = project({ 'modelgate.config.json': JSON.stringify({ access: ACCESS, url: 'file:never/opened.db' }) });
  const sdl = (...args: string[]) => runCli(['sdl', ...SCHEMA, ...args], { cwd });
  const [whole, anonymous, unknown] = await Promise.all([sdl(), sdl('--role', 'anonymous'), sdl('--role', 'membr')]);
  expect(buildSchema(whole.stdout).getType('Note')).toBeDefined();
  expect(buildSchema(anonymous.stdout).getType('Author')).toBeDefined();
  expect(anonymous.stdout).not.toMatch(/salary|Note/);
  expect(unknown).toMatchObject({ code: 1, stderr: 'The access rules have no role "membr". Did you mean "member"?\n' });
});

test('serve sums itself up, seeds once, and shows its SQL', async () => {
  const cwd = project();
  const first = await start(cwd, '--seed', 'seed.graphql', '--log-sql');
  expect(first.output.stdout).toMatch(/2 models from schema\.prisma\n.*SQLite, embedded in \.modelgate\n.*no rules/);
  expect((await first.ask('query Names { authors { name } }')).data).toEqual({ authors: [{ name: 'Seeded' }] });
  await first.waitFor(/query Names: 1 statement, [\d.]+ ms\n +[\d.]+ ms {2}SELECT/i);
  await first.ask('mutation { deleteAllAuthors(confirm: true) { count } }');
  expect(await first.stop()).toMatchObject({ code: 0, stderr: '' });

  const second = await start(cwd, '--seed', 'seed.graphql');
  expect((await second.ask('{ authorsCount }')).data).toEqual({ authorsCount: 0 });
  await second.ask('mutation { createNote(data: { text: "x" }) { id } }');
  await second.stop('SIGINT');
  rmSync(join(cwd, '.modelgate/seeded'));
  expect((await (await start(cwd, '--seed', 'seed.graphql')).ask('{ authorsCount }')).data).toEqual({
    authorsCount: 0,
  });
});

test('a seed that fails stops the start, and one for another schema is passed over aloud', async () => {
  const twice =
    'mutation {\na: createAuthor(data: { name: "A" }) { id }\nb: createAuthor(data: { name: "A" }) { id } }';
  const cwd = project({ 'twice.graphql': twice, 'other.graphql': 'mutation { createShip { id } }' });
  expect(await refusal(cwd, '--seed', 'twice.graphql')).toMatch(/^twice\.graphql:3: .*Nothing was seeded/);
  const { ask, waitFor } = await start(cwd, '--seed', 'other.graphql');
  await waitFor(/does not fit the schema\. other\.graphql:1/);
  expect((await ask('{ authorsCount }')).data).toEqual({ authorsCount: 0 });
});

test('what keeps it from starting is said in one line', async () => {
  const busy = createServer().listen(0, '127.0.0.1');
  await once(busy, 'listening');
  onTestFinished(() => void busy.close());
  const port = String((busy.address() as AddressInfo).port);
  const lines = await Promise.all([
    refusal(project(), '--port', port),
    refusal(project(), '--host', '0.0.0.0'),
    refusal(project(), '--workers', '2'),
    refusal(project({ 'modelgate.config.json': '{}', 'modelgate.config.ts': '' })),
    refusal(project(), '--url', 'nonsense'),
  ]);
  const causes = ['--port', '--public', 'database server', 'Keep one', 'postgresql://'];
  expect(lines).toEqual(causes.map((cause) => expect.stringContaining(cause)));
});

test('--watch reloads, and keeps the last good version through every kind of error', async () => {
  const cwd = project({ 'modelgate.config.mjs': 'export default {};' });
  const { ask, output } = await start(cwd, '--watch', '--seed', 'seed.graphql');
  const count = () => `${output.stdout}${output.stderr}`.match(/Reloaded\.|Not reloaded/g)?.length ?? 0;
  const change = async (name: string, text?: string) => {
    const before = count();
    if (text === undefined) rmSync(join(cwd, name));
    else writeFileSync(join(cwd, name), text);
    // Asking all the while shows that no request is lost to a reload.
    await until(async () => {
      expect.soft((await ask('{ authorsCount }')).data).toEqual({ authorsCount: 1 });
      expect(count()).toBe(before + 1);
    });
  };
  const good = schemaText().replace('salary Int?', 'salary Int?\n  city String @default("Oslo")');
  const expectGood = async () =>
    expect((await ask('{ authors { name city } }')).data).toEqual({ authors: [{ name: 'Seeded', city: 'Oslo' }] });

  await change('schema.prisma', good);
  await expectGood();
  await change('schema.prisma', good.replace('city String', 'city Strng'));
  expect(output.stderr).toMatch(/schema\.prisma:\d+/);
  await expectGood();
  await change('schema.prisma', good.replace(/name +String +@unique/, ''));
  await expectGood();
  await change('schema.prisma', good);

  await change('modelgate.config.mjs', 'export default { limits: { depth: 2 } };');
  await change('modelgate.config.mjs', 'export default { limits: { dept: 9 } };');
  await change('modelgate.config.mjs');
  expect((await ask('{ authors { notes { id } } }')).code).toBe('LIMIT_EXCEEDED');
  expect(output.stderr.match(/Not reloaded/g)).toHaveLength(4);
});

describe.skipIf(!ENGINES.includes('postgresql'))('on a PostgreSQL server', () => {
  let postgres: Postgres;
  beforeAll(async () => void (postgres = await createPostgres()));
  afterAll(() => postgres.drop());

  test('a wrong user is explained once, without the password', async () => {
    const url = Object.assign(new URL(postgres.url), { username: 'nobody_here', password: 'hunter2' }).href;
    const line = await refusal(project({}, 'postgresql'), '--url', url, '--workers', '2');
    expect(line).toMatch(/user|password/i);
    expect(line).not.toContain('hunter2');
  });

  test.each([[[]], [['--workers', '2']]])('SIGTERM drains, and nothing is seeded, with the flags %j', async (flags) => {
    const { ask, stop, url } = await start(
      project({}, 'postgresql'),
      '--url',
      postgres.url,
      '--seed',
      'seed.graphql',
      ...flags,
    );
    await postgres.blockNotes();
    const underWay = ask('{ notesCount authorsCount }');
    await postgres.untilBlocked(1);
    const stopped = stop();
    // A connection made at the very moment of closing may be left unanswered by node:cluster.
    const probe = () => send(new URL('/healthz', url), { signal: AbortSignal.timeout(1000) });
    await until(() => expect(probe()).rejects.toThrow('ECONNREFUSED'));
    await postgres.unblock();
    expect((await underWay).data).toEqual({ notesCount: 0, authorsCount: 0 });
    expect(await stopped).toMatchObject({ code: 0, stderr: '' });
  });

  test('workers share the port and their metrics, and a dead one is replaced', async () => {
    const config =
      "export default { metrics: true, extend: (b) => b.queryField('pid', (t) => t.int({ resolve: () => process.pid })) };";
    const cwd = project({ 'modelgate.config.mjs': config }, 'postgresql');
    const { url, output, waitFor } = await start(cwd, '--url', postgres.url, '--workers', '2');
    expect(output.stdout).toContain('redisUrl');
    let asked = 0;
    const pids = new Set<number>();
    const untilSeen = (count: number) =>
      until(async () => {
        pids.add((await post(url, { query: '{ pid }' }, { connection: 'close' })).data!.pid as number);
        asked++;
        expect(pids.size).toBe(count);
      });
    await untilSeen(2);
    const { text } = await send(new URL('/metrics', url));
    expect(text).toMatch(new RegExp(`^modelgate_requests_total\\{.*\\} ${asked}$`, 'm'));
    process.kill([...pids][0]!, 'SIGKILL');
    await waitFor(/a worker died/);
    await untilSeen(3);
  });
});
