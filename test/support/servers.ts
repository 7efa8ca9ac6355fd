import { once } from 'node:events';
import { connect } from 'node:net';
import mariadb from 'mariadb';
import pg from 'pg';

export interface Servers {
  postgresql?: string;
  mariadb?: string;
  redis?: string;
  pgbouncer?: string;
}

export const SERVER_VARIABLES = {
  postgresql: 'MODELGATE_TEST_POSTGRES_URL',
  mariadb: 'MODELGATE_TEST_MYSQL_URL',
  redis: 'MODELGATE_TEST_REDIS_URL',
  pgbouncer: 'MODELGATE_TEST_PGBOUNCER_URL',
};

const DEFAULTS: Record<keyof Servers, string[]> = {
  postgresql: [
    `postgresql://${process.env.USER ?? 'root'}@127.0.0.1:5432/postgres`,
    'postgresql://postgres@127.0.0.1:5432/postgres',
  ],
  mariadb: ['mysql://root@127.0.0.1:3306/mysql'],
  redis: ['redis://127.0.0.1:6379'],
  pgbouncer: [],
};

/** Runs one statement on a server, on a connection of its own. */
export async function administer(url: string, sql: string): Promise<void> {
  if (url.startsWith('postgres')) {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
    await client.on('error', () => {}).connect();
    await client.query(sql).finally(() => client.end());
  } else {
    const link = await mariadb.createConnection(
      `${url.replace(/^mysql:/, 'mariadb:')}${url.includes('?') ? '&' : '?'}connectTimeout=10000`,
    );
    await link.query(sql).finally(() => link.end());
  }
}

async function answers(url: string): Promise<boolean> {
  try {
    if (!url.startsWith('redis')) await administer(url, 'SELECT 1');
    else {
      const { hostname, port } = new URL(url);
      const socket = connect(Number(port || 6379), hostname);
      await once(socket, 'connect').finally(() => socket.destroy());
    }
    return true;
  } catch {
    return false;
  }
}

/** The servers that the environment names, which must answer, or else the usual local ones that do. */
export async function findServers(): Promise<Servers> {
  const servers: Servers = {};
  for (const name of Object.keys(DEFAULTS) as (keyof Servers)[]) {
    const given = process.env[SERVER_VARIABLES[name]];
    for (const url of given ? [given] : DEFAULTS[name]) if (!servers[name] && (await answers(url))) servers[name] = url;
    if (given && !servers[name]) throw new Error(`The server that ${SERVER_VARIABLES[name]} names does not answer.`);
  }
  return servers;
}
