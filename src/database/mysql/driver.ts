import { connect, type Socket } from 'node:net';
import mariadb, { type ConnectionConfig } from 'mariadb';
import type { Settings } from '../../config/schema.js';
import { SetupError } from '../../errors.js';
import type { Driver } from '../driver.js';
import { timerDelay } from '../pool/waiting.js';
import { certificates, poolOptions } from '../server-options.js';
import { parseServerUrl, URL_EXAMPLES, type ServerUrl } from '../url.js';
import { MysqlConnection, type Server } from './connection.js';

const SQL_MODE = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO';
const LARGEST_COUNT = 4_294_967_295;

export function mysqlDriver(urlText: string, settings: Settings, baseDir?: string): Driver {
  const url = parseServerUrl(urlText);
  const { database } = url;
  if (!database) throw new SetupError(`The database URL names no database. Write it as ${URL_EXAMPLES.mysql}.`);
  const { poolSize, waitMs, connectMs } = poolOptions(url, settings);
  const timeoutMs = timerDelay(settings.limits.timeoutMs);
  const config = { ...linkConfig(url, baseDir), connectTimeout: connectMs };

  const server: Server = {
    database,
    async runApart(sql) {
      const { link } = await openLink({ ...config, multipleStatements: true }, 0);
      await link.query(sql).finally(() => link.end().catch(() => {}));
    },
  };
  return {
    provider: 'mysql',
    poolSize,
    waitMs,
    // MySQL's own limit covers only SELECT, so writes are stopped from here.
    timeoutMs: timeoutMs + 250,
    graceMs: 2000,
    async connect() {
      const { link, socket } = await openLink(config, timeoutMs);
      return new MysqlConnection(link, socket, server);
    },
  };
}

function linkConfig(url: ServerUrl, baseDir?: string): ConnectionConfig {
  const get = (name: string) => url.parameters.get(name) ?? undefined;
  const files = certificates(url, baseDir);
  const mode = (get('sslmode') ?? get('ssl-mode') ?? '').toLowerCase();
  const verify = mode.startsWith('verify') || get('sslaccept') === 'strict' || get('ssl') === 'true';
  const encrypt =
    verify || mode.startsWith('require') || get('sslaccept') !== undefined || Object.keys(files).length > 0;
  const rejectUnauthorized = verify || (files.ca !== undefined && get('sslaccept') !== 'accept_invalid_certs');
  const host = url.host ?? 'localhost';
  return {
    host,
    port: url.port ?? 3306,
    socketPath: get('socket') ?? get('socketPath'),
    user: url.user,
    password: url.password,
    database: url.database,
    ssl: encrypt ? ({ ...files, rejectUnauthorized } as ConnectionConfig['ssl']) : undefined,
    // MySQL 8 needs its key to take a password without TLS. Over a network, that key could be an impostor's.
    allowPublicKeyRetrieval: get('allowPublicKeyRetrieval') === 'true' || /^(?:localhost|127\.[\d.]+|::1)$/.test(host),
    charset: 'utf8mb4',
    prepareCacheLength: 0,
    permitLocalInfile: false,
    logParam: false,
    foundRows: true,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    bitOneIsBoolean: false,
    supportBigNumbers: true,
    bigNumberStrings: true,
  } as ConnectionConfig;
}

/** The socket is made here because the driver has no way to cut off a connection that has gone silent. */
async function openLink(
  config: ConnectionConfig,
  timeoutMs: number,
): Promise<{ link: mariadb.Connection; socket: Socket }> {
  const socket = config.socketPath
    ? connect(config.socketPath)
    : connect({ host: config.host, port: config.port!, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
  // The driver throws from its data handler on a column whose name passes 250 bytes. That must not end the process.
  const emit = socket.emit.bind(socket);
  socket.emit = (event: string, ...parameters: unknown[]): boolean => {
    try {
      return emit(event, ...parameters);
    } catch (error) {
      if (event !== 'data') throw error;
      socket.destroy(error as Error);
      return true;
    }
  };
  try {
    const link = await mariadb.createConnection({ ...config, stream: (done) => done?.(undefined, socket) });
    link.on('error', () => {});
    await link.query(sessionSettings(/mariadb/i.test(link.serverVersion()), timeoutMs));
    await link.query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
    return { link, socket };
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

function sessionSettings(isMariaDb: boolean, timeoutMs: number): string {
  const settings = {
    time_zone: "'+00:00'",
    sql_mode: `'${SQL_MODE}'`,
    autocommit: 1,
    sql_safe_updates: 0,
    sql_select_limit: 'DEFAULT',
    group_concat_max_len: LARGEST_COUNT,
    div_precision_increment: 30,
    // Text is sorted by its first max_sort_length bytes, and the sort buffer must hold 15 rows of such keys.
    max_sort_length: 16_384,
    sort_buffer_size: 'GREATEST(@@sort_buffer_size, 4194304)',
    ...(isMariaDb
      ? { max_recursive_iterations: LARGEST_COUNT, max_statement_time: timeoutMs / 1000 }
      : { cte_max_recursion_depth: LARGEST_COUNT, max_execution_time: timeoutMs }),
  };
  return `SET ${Object.entries(settings)
    .map(([name, value]) => `SESSION ${name} = ${value}`)
    .join(', ')}`;
}
