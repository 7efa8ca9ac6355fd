import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { SetupError } from '../../errors.js';
import { certificates } from '../server-options.js';
import { wholeParameter, type ServerUrl } from '../url.js';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'];
const LOOPBACK = /^(?:localhost|127\.[\d.]+|::1)$/;

/** `pg`'s settings for a URL as libpq or Prisma would read it. With `tlsOptional`, plain text will do too. */
export function clientConfig(url: ServerUrl, baseDir?: string): { config: ClientConfig; tlsOptional: boolean } {
  const get = (name: string) => url.parameters.get(name) ?? undefined;
  const host = get('host') ?? url.host ?? process.env.PGHOST ?? 'localhost';
  const files = certificates(url, baseDir);
  const strict = get('sslaccept') === 'strict' || get('sslrootcert') === 'system';
  const implied = ['true', '1'].includes(get('ssl') ?? '') ? 'verify-full' : strict || files.ca ? 'require' : undefined;
  const mode = get('sslmode') ?? implied ?? process.env.PGSSLMODE ?? (LOOPBACK.test(host) ? 'allow' : 'prefer');
  if (!SSL_MODES.includes(mode)) {
    throw new SetupError(`sslmode in the database URL must be one of ${SSL_MODES.join(', ')}.`);
  }

  const tls: ConnectionOptions = { ...files };
  const lax = mode === 'no-verify' || get('sslaccept') === 'accept_invalid_certs';
  if (mode !== 'verify-full' && !strict) {
    if (mode === 'verify-ca' || (files.ca && !lax)) tls.checkServerIdentity = () => undefined;
    else tls.rejectUnauthorized = false;
  }
  const plain = mode === 'disable' || mode === 'allow' || host.startsWith('/');
  const config: ClientConfig = {
    host,
    port: wholeParameter(url, 'port', 1) ?? url.port,
    user: get('user') ?? url.user,
    password: get('password') ?? url.password,
    database: url.database,
    options: get('options'),
    application_name: get('application_name'),
    fallback_application_name: 'modelgate',
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    ssl: plain ? false : tls,
  };
  return { config, tlsOptional: mode === 'prefer' };
}
