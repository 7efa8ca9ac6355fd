import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SecureContextOptions } from 'node:tls';
import type { Settings } from '../config/schema.js';
import { SetupError } from '../errors.js';
import { wholeParameter, type ServerUrl } from './url.js';

const CONNECT_TIMEOUT_SECONDS = 5;
const LONGEST_SECONDS = 2_000_000;

/** The pool's bounds: Prisma's URL parameters where they are given, else the config's. Zero seconds means no limit. */
export function poolOptions(url: ServerUrl, settings: Settings) {
  const milliseconds = (seconds: number) => Math.min(seconds || LONGEST_SECONDS, LONGEST_SECONDS) * 1000;
  const poolTimeout = wholeParameter(url, 'pool_timeout');
  return {
    poolSize: wholeParameter(url, 'connection_limit', 1) ?? settings.pool.size,
    waitMs: poolTimeout === undefined ? settings.pool.waitMs : milliseconds(poolTimeout),
    connectMs: milliseconds(wholeParameter(url, 'connect_timeout') ?? CONNECT_TIMEOUT_SECONDS),
  };
}

/** The certificates that a URL names, in libpq's words or Prisma's. */
export function certificates({ parameters }: ServerUrl, baseDir = '.'): SecureContextOptions {
  const read = (name: string) => {
    const path = parameters.get(name);
    if (path === null || (name === 'sslrootcert' && path === 'system')) return undefined;
    const found = [resolve(path), resolve(baseDir, path)].find((candidate) => existsSync(candidate));
    if (!found) throw new SetupError(`${name} in the database URL names ${path}, which does not exist.`);
    return readFileSync(found);
  };
  const key = read('sslkey');
  // To libpq, sslcert is the client's certificate and comes with a key. To Prisma it is the server's.
  const options = {
    key,
    cert: key && read('sslcert'),
    ca: read('sslrootcert') ?? (key ? undefined : read('sslcert')),
    pfx: read('sslidentity'),
    passphrase: parameters.get('sslpassword') ?? undefined,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
