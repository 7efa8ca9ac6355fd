import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { openDatabase } from '../../src/database/open.js';
import { startProxy } from '../server/proxy.js';
import { bearer, post, SECRET, until } from '../server/support.js';
import { runCli, startServe } from '../support/cli.js';
import { ENGINES, type TestEngine } from '../support/databases.js';
import { prepareDatabase } from '../support/gateway.js';
import { overEvents, overSocket } from './client.js';
import { findRedis, startRedis } from './processes.js';
import { type Instance, openInstance, range } from './support.js';

const models = `
model Note {
  id     Int     @id
  owner  String  @default("ann")
  secret String? @unique
  data   Json?
  weight Float?
}`;
const access = { member: { Note: { read: { where: { owner: { equals: { $claim: 'sub' } } } } } }, admin: true };
const NOTES = 'noteChanged { kind key }';
const created = (id: number) => ({ kind: 'CREATED', key: { id } });
const gap = (says: string) => ({ code: 'UNAVAILABLE', message: expect.stringContaining(says) });
const create = (instance: Instance, id: number) => instance.write(`createNote(data: {id: ${id}}) { id }`);

const folder = findRedis();

describe.skipIf(!folder)('through Redis', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  beforeAll(async () => void (redis = await startRedis(folder!)));
  afterAll(() => redis?.stop());

  /** A new database that several instances can open. */
  async function deployment(engine: TestEngine = 'sqlite') {
    const { location, drop } = await prepareDatabase(engine, { models });
    onTestFinished(drop);
    if (!location.url) {
      location.url = `file:${join(location.dataDir, 'shared.db')}`;
      writeFileSync(location.url.slice('file:'.length), '');
      const database = await openDatabase({ provider: 'sqlite', extensions: [], settings: parseConfig(location) });
      await database.runScript(
        'PRAGMA journal_mode = WAL; CREATE TABLE Note (id INTEGER PRIMARY KEY, owner TEXT NOT NULL, secret TEXT UNIQUE, data JSONB, weight REAL)',
      );
      await database.close();
    }
    const config = { ...location, access, redisUrl: redis.url };
    async function start(more = {}, warn?: (message: string) => void) {
      const instance = await openInstance({ ...config, ...more }, { warn });
      onTestFinished(() => instance.engine.close());
      return instance;
    }
    return { config, start };
  }

  async function overhear() {
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    const heard: { channel: string; text: string }[] = [];
    client.on('pmessage', (_pattern, channel, text) => heard.push({ channel, text }));
    await client.psubscribe('modelgate:events:*:*');
    return heard;
  }

  test('a write in one process, or an import, reaches subscribers of another, and a killed process is missed', async () => {
    const { config } = await deployment(ENGINES.includes('postgresql') ? 'postgresql' : 'sqlite');
    const [file, csv] = [join(config.dataDir, 'config.json'), join(config.dataDir, 'notes.csv')];
    writeFileSync(file, JSON.stringify({ ...config, auth: { jwt: { secret: SECRET } } }));
    writeFileSync(csv, 'id,owner\n3,bob\n4,ann\n');
    const [a, b] = await Promise.all([startServe(['--config', file]), startServe(['--config', file])]);
    onTestFinished(() => Promise.all([a.stop(), b.stop()]).then(() => {}));
    const [ann, admin] = [await bearer({ role: 'member', sub: 'ann' }), await bearer({ role: 'admin' })];
    const socket = overSocket(b.url, `subscription { ${NOTES} }`, ann);
    const events = await overEvents(b.url, `subscription { ${NOTES} }`, ann);

    const imported = await runCli(['import', 'Note', csv, '--config', file]);
    expect(imported.code, imported.stderr).toBe(0);
    for (const stream of [events, socket]) expect(await stream.event()).toEqual(created(4));
    await post(a.url, { query: 'mutation { deleteAllNotes(confirm: true) { count } }' }, admin);
    for (const stream of [events, socket]) expect(await stream.event()).toEqual({ kind: 'DELETED', key: { id: 4 } });

    await a.stop('SIGKILL');
    for (const stream of [events, socket]) expect(await stream.error()).toEqual(gap('stopped answering'));
  });

  test.each(ENGINES.filter((engine) => engine !== 'pglite'))(
    'on %s, two spellings of a database meet, and two deployments do not',
    async (engine) => {
      const [one, other] = [await deployment(engine), await deployment(engine)];
      let url = one.config.url!.replace('/shared.db', '/./shared.db');
      if (engine !== 'sqlite') {
        const proxy = await startProxy(url, engine === 'mariadb' ? 3306 : 5432);
        onTestFinished(() => proxy.close());
        url = proxy.url;
      }
      const [a, b, stranger] = [await one.start(), await one.start({ url }), await other.start()];
      const apart = await one.start({ redisUrl: `${redis.url}/1` });
      const notes = await b.subscribe(NOTES);
      await create(stranger, 1);
      await create(apart, 2);
      await Promise.all([stranger.engine.close(), apart.engine.close()]);
      await create(a, 3);
      expect(await notes.event()).toEqual(created(3));
    },
  );

  test('writes gather from the moment that a subscription stands, and not after it ends', async () => {
    const { start } = await deployment();
    const [a, b] = [await start(), await start()];
    const costOfDeleting = async () => (await a.write('deleteManyNotes(where: {id: {gt: 0}}) { count }'), a.statements);
    const untilQuiet = () =>
      until(async () => expect(await costOfDeleting()).toEqual([expect.stringMatching(/^DELETE/)]));
    for (const id of range(10)) {
      await untilQuiet();
      const notes = await b.subscribe(NOTES);
      await create(a, id);
      expect(await notes.event()).toEqual(created(id));
      await notes.close();
    }
  });

  test('a large write travels in parts and in order, with only its keys, and once to its own instance', async () => {
    const { start } = await deployment();
    const [a, b, heard] = [await start(), await start(), await overhear()];
    const [near, far] = [await a.subscribe('noteChanged { key }'), await b.subscribe('noteChanged { key }')];
    const rows = range(3000).map((id) => ({ id, secret: `hidden ${id} ${'.'.repeat(400)}` }));
    await a.write('smartInsertNotes(rows: $rows) { inserted }', { rows }, '($rows: [NoteRow!]!)');
    await until(() => expect(heard).toHaveLength(1));
    expect(heard[0]!.text).not.toContain('hidden');
    await a.write('deleteAllNotes(confirm: true) { count }');
    await create(b, 3001);
    const ids = async (stream) => (await stream.take(6001)).map(({ key }) => key.id);
    expect(await ids(near)).toEqual([...range(3000), ...range(3001)]);
    expect((await ids(far)).filter((id) => id !== 3001)).toEqual([...range(3000), ...range(3000)]);
    await until(() => expect(heard.length).toBeGreaterThan(5));
  });

  test.skipIf(!ENGINES.includes('postgresql'))(
    "a deleted row keeps every digit, JSON's null and an infinite Float",
    async () => {
      const { start } = await deployment('postgresql');
      const [a, b] = [await start(), await start()];
      await a.engine.database.runScript(`INSERT INTO "Note" (id, data, weight) VALUES
      (1, '{"n": 9007199254740992}', 1), (2, '{"n": 9007199254740993}', 1), (3, 'null', NULL), (4, NULL, 'Infinity'), (5, '"null"', 0)`);
      const filters = [
        'data: {path: ["n"], equals: 9007199254740993}',
        'data: {isNull: true}',
        'weight: {gt: 2}',
        'data: {equals: "null"}',
      ];
      const streams = await Promise.all(
        filters.map((filter) => b.subscribe(`noteChanged(where: {${filter}}) { key }`)),
      );
      await a.write('deleteAllNotes(confirm: true) { count }');
      expect(await Promise.all(streams.map(async (stream) => (await stream.event()).key.id))).toEqual([2, 4, 4, 5]);
    },
  );

  test('a message that cannot be read is a gap', async () => {
    const { start } = await deployment();
    const [a, heard, sender] = [await start(), await overhear(), new Redis(redis.url)];
    onTestFinished(() => sender.disconnect());
    const notes = await a.subscribe(NOTES, { role: 'member', claims: { sub: 'ann' } });
    await create(a, 1);
    await notes.event();
    await until(() => expect(heard).toHaveLength(1));
    const message = { v: 1, from: 'another', type: 'DELETED', fields: ['id'], rows: [[1]] };
    // A later format, another key, and a row that lacks the column of the rule.
    for (const change of [{ v: 2 }, { fields: ['uuid'] }, {}]) {
      await sender.publish(heard[0]!.channel, JSON.stringify({ ...message, ...change }));
      expect(await notes.error()).toEqual(gap('missed'));
    }
  });

  test('where only the writer loses Redis, the others hear of the gap', async () => {
    const { start } = await deployment();
    const proxy = await startProxy(redis.url, 6379);
    onTestFinished(() => proxy.close());
    const [a, b] = [await start({ redisUrl: proxy.url }), await start()];
    const notes = await b.subscribe(NOTES);
    proxy.cut();
    await create(a, 1);
    proxy.restore();
    expect(await notes.error()).toEqual(gap('Some events were missed'));
    await create(a, 2);
    expect(await notes.event()).toEqual(created(2));
  });

  test.each(['stopped', 'frozen'])(
    'while Redis is %s writes go on, subscribers are told, and all recovers',
    async (how) => {
      const { start } = await deployment();
      const warnings: string[] = [];
      const [a, b] = [await start(), await start({}, (message) => warnings.push(message))];
      const early = await b.subscribe(NOTES);
      await (how === 'stopped' ? redis.stop() : redis.freeze(true));
      let late: typeof early;
      try {
        for (const id of range(20)) await create(a, id);
        expect(await early.error()).toEqual(gap('not arriving'));
        late = await b.subscribe(NOTES);
        expect(await late.error()).toEqual(gap('not arriving'));
        await create(b, 21);
        for (const stream of [early, late]) expect(await stream.event()).toEqual(created(21));
      } finally {
        await (how === 'stopped' ? redis.start() : redis.freeze(false));
      }
      for (const stream of [early, late]) expect(await stream.error()).toEqual(gap('Some events were missed'));
      // The writer comes back in its own time, and until then each write ends as a gap.
      for (let id = 100, result; !result?.data; id++) {
        await create(a, id);
        result = await early.result();
      }
      expect(warnings).toEqual([expect.stringContaining('Redis is lost'), expect.stringContaining('Redis is back')]);
    },
  );

  test('an instance starts without Redis, and joins in when it appears', async () => {
    const { start } = await deployment();
    const proxy = await startProxy(redis.url, 6379);
    onTestFinished(() => proxy.close());
    proxy.cut();
    const [a, b] = [await start(), await start({ redisUrl: proxy.url })];
    const notes = await b.subscribe(NOTES);
    expect(await notes.error()).toEqual(gap('not arriving'));
    proxy.restore();
    expect(await notes.error()).toEqual(gap('Some events were missed'));
    await create(a, 1);
    expect(await notes.event()).toEqual(created(1));
  });
});
