import { connect } from 'node:net';
import pg from 'pg';
import type { Settings } from '../../config/schema.js';
import type { Driver } from '../driver.js';
import { timerDelay } from '../pool/waiting.js';
import { poolOptions } from '../server-options.js';
import { parseServerUrl } from '../url.js';
import { clientConfig } from './client-config.js';
import { PostgresqlConnection } from './connection.js';
import { withQuickRows } from './quick-rows.js';
import { SessionPlan } from './session-plan.js';

const CANCEL_REQUEST_CODE = 80_877_102;
const GRACE_MS = 2000;

export function postgresqlDriver(urlText: string, settings: Settings, baseDir?: string): Driver {
  const url = parseServerUrl(urlText);
  const { poolSize, waitMs, connectMs } = poolOptions(url, settings);
  const { config, tlsOptional } = clientConfig(url, baseDir);
  const timeoutMs = timerDelay(settings.limits.timeoutMs);
  const plan = new SessionPlan(
    url.parameters.get('schema') || undefined,
    timeoutMs,
    settings.pgBouncer || url.parameters.get('pgbouncer') === 'true',
  );
  if (plan.stateless) config.options = undefined;
  const open = (overrides: pg.ClientConfig) => {
    const client = new pg.Client({ ...config, connectionTimeoutMillis: connectMs, ...overrides });
    return new ServerConnection(settings.fastPaths ? withQuickRows(client) : client, plan).open();
  };

  return {
    provider: 'postgresql',
    namedSchema: plan.schema,
    poolSize,
    waitMs,
    // The server keeps the limit itself. This one is for a server that has gone silent.
    timeoutMs: timeoutMs + 1000,
    graceMs: GRACE_MS,
    connect: () =>
      open({}).catch((error: Error) =>
        tlsOptional && /does not support SSL|pg_hba/.test(error.message) ? open({ ssl: false }) : Promise.reject(error),
      ),
  };
}

class ServerConnection extends PostgresqlConnection {
  /** Sends the protocol's CancelRequest, which needs no log-in and no free connection, and passes through PgBouncer. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client as pg.Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(16);
    [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, at) =>
      request.writeInt32BE(word, at * 4),
    );
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    return new Promise((resolve) => {
      socket.setTimeout(GRACE_MS, () => socket.destroy());
      socket.on('error', () => {}).on('close', () => resolve());
      socket.resume().write(request);
    });
  }
}
