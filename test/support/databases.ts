import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { configSchema } from '../../src/config/schema.js';
import { openDatabase } from '../../src/database/open.js';
import type { Provider } from '../../src/model/types.js';
import { administer, findServers, type Servers } from './servers.js';

const PROVIDERS = {
  pglite: 'postgresql',
  sqlite: 'sqlite',
  postgresql: 'postgresql',
  mariadb: 'mysql',
  pgbouncer: 'postgresql',
} as const;

export type TestEngine = keyof typeof PROVIDERS;

export interface TestDatabase {
  /** Absent for an embedded engine. */
  url?: string;
  dataDir: string;
  drop(): Promise<void>;
}

const found = process.env.MODELGATE_TEST_SERVERS_FOUND;
const servers = found ? (JSON.parse(found) as Servers) : await findServers();
const wanted = process.env.MODELGATE_TEST_ENGINES?.split(',').map((name) => name.trim());
const unknown = wanted?.find((name) => !(name in PROVIDERS));
if (unknown !== undefined) {
  throw new Error(`MODELGATE_TEST_ENGINES names "${unknown}". The engines are ${Object.keys(PROVIDERS).join(', ')}.`);
}

export const REDIS_URL = servers.redis;

export const ENGINES = (Object.keys(PROVIDERS) as TestEngine[]).filter(
  (engine) => (engine === 'pglite' || engine === 'sqlite' || servers[engine]) && (!wanted || wanted.includes(engine)),
);

export function providerFor(engine: TestEngine): Provider {
  return PROVIDERS[engine];
}

/** An empty database of the test's own. */
export async function createTestDatabase(engine: TestEngine): Promise<TestDatabase> {
  const dataDir = await mkdtemp(join(tmpdir(), 'modelgate-test-'));
  const removeFolder = () => rm(dataDir, { recursive: true, force: true, maxRetries: 3 });
  if (engine === 'pglite') await cp(await (template ??= pgliteTemplate()), dataDir, { recursive: true });
  if (engine === 'pglite' || engine === 'sqlite') return { dataDir, drop: removeFolder };

  const server = servers[engine === 'mariadb' ? engine : 'postgresql'];
  if (!server || !servers[engine]) throw new Error(`There is no ${engine} server to test on.`);
  const name = `modelgate_test_${randomBytes(6).toString('hex')}`;
  await administer(server, `CREATE DATABASE ${name}`);
  const url = new URL(servers[engine]);
  url.pathname = `/${name}`;
  if (engine === 'pgbouncer') url.searchParams.set('pgbouncer', 'true');
  return {
    url: url.href,
    dataDir,
    async drop() {
      await administer(server, `DROP DATABASE IF EXISTS ${name}${engine === 'mariadb' ? '' : ' WITH (FORCE)'}`);
      await removeFolder();
    },
  };
}

let template: Promise<string> | undefined;

/** A new PGlite database takes seconds to make and a moment to copy, so one is kept from run to run. */
async function pgliteTemplate(): Promise<string> {
  const modules = fileURLToPath(new URL('../../node_modules/', import.meta.url));
  const manifest = await readFile(join(modules, '@electric-sql/pglite/package.json'), 'utf8');
  const cache = join(modules, '.cache/modelgate');
  const folder = join(cache, `pglite-${(JSON.parse(manifest) as { version: string }).version}`);
  if (existsSync(folder)) return folder;
  await mkdir(cache, { recursive: true });
  const dataDir = await mkdtemp(`${folder}-`);
  const settings = configSchema.parse({ dataDir });
  await (await openDatabase({ provider: 'postgresql', extensions: [], settings })).close();
  // Another test file may have got there first.
  await rename(dataDir, folder).catch(() => rm(dataDir, { recursive: true }));
  return folder;
}
