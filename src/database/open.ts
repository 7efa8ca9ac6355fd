import type { Settings } from '../config/schema.js';
import { SetupError } from '../errors.js';
import type { Provider } from '../model/types.js';
import { explainConnectFailure } from './connect-failure.js';
import { openDataDir } from './data-dir/data-dir.js';
import { scheduleUpkeep } from './pglite/upkeep.js';
import { PooledDatabase } from './pool/pooled-database.js';
import type { Database } from './types.js';
import { providerOf, URL_EXAMPLES } from './url.js';

interface OpenOptions {
  provider: Provider;
  /** The PostgreSQL extensions that an embedded database must be able to create. */
  extensions: string[];
  settings: Settings;
  /** The schema's folder, for relative paths in the URL. */
  baseDir?: string;
  /** Makes a SQLite file that does not exist yet. */
  create?: boolean;
}

/** Connects to `settings.url`, or with no URL opens the database embedded in `settings.dataDir`. */
export async function openDatabase(options: OpenOptions): Promise<Database> {
  const { provider, settings, baseDir } = options;
  const { url, replicas } = settings;
  if (replicas.length > 0 && !(url && [url, ...replicas].every((each) => providerOf(each) === 'postgresql'))) {
    throw new SetupError('replicas needs PostgreSQL: the database URL and every replica must be a postgresql:// URL.');
  }
  if (!url) return openEmbedded(options);
  if (providerOf(url) !== provider) {
    throw new SetupError(
      `The schema's provider is ${provider}, but the database URL (--url or DATABASE_URL) is for ${providerOf(url)}. ` +
        `Pass a URL like ${URL_EXAMPLES[provider]}${provider === 'mysql' ? '' : ', or none for an embedded database'}.`,
    );
  }
  if (provider === 'sqlite') {
    const { sqliteDriver } = await import('./sqlite/driver.js');
    const { locateFile } = await import('./sqlite/locate-file.js');
    return start(new PooledDatabase(sqliteDriver({ path: locateFile(url, options), owned: false }, settings)));
  }
  const driverFor =
    provider === 'mysql'
      ? (await import('./mysql/driver.js')).mysqlDriver
      : (await import('./postgresql/driver.js')).postgresqlDriver;
  const database = new PooledDatabase(driverFor(url, settings, baseDir), {
    replicas: replicas.map((replica) => driverFor(replica, settings, baseDir)),
  });
  return start(database).catch((error: unknown) => Promise.reject(explainConnectFailure(error, url)));
}

async function openEmbedded({ provider, extensions, settings }: OpenOptions): Promise<Database> {
  if (provider === 'mysql') {
    throw new SetupError(`MySQL has no embedded database. Pass --url ${URL_EXAMPLES.mysql}, or set DATABASE_URL.`);
  }
  const dataDir = await openDataDir(settings.dataDir, provider === 'sqlite' ? 'sqlite' : 'pglite');
  try {
    const driver =
      provider === 'sqlite'
        ? (await import('./sqlite/driver.js')).sqliteDriver({ path: dataDir.file('sqlite.db'), owned: true }, settings)
        : (await import('./pglite/driver.js')).pgliteDriver(dataDir, extensions, settings);
    let stopUpkeep: (() => void) | undefined;
    const afterClose = () => {
      stopUpkeep?.();
      return dataDir.unlock();
    };
    const database = await start(new PooledDatabase(driver, { embedded: true, afterClose }));
    if (provider === 'postgresql') stopUpkeep = scheduleUpkeep(database);
    return database;
  } catch (error) {
    await dataDir.unlock();
    throw error;
  }
}

async function start(database: PooledDatabase): Promise<Database> {
  await database.start();
  return database;
}
