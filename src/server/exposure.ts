import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import type { Settings } from '../config/schema.js';
import { SetupError } from '../errors.js';

/** RFC 7518 asks for a key at least as long as the hash. A shorter one can be guessed from a single token. */
const SHORTEST_SECRET = 32;
export const SHORT_SECRET = `The JWT secret is shorter than ${SHORTEST_SECRET} bytes, so it can be guessed. Make one with: openssl rand -hex 32`;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && LOOPBACK.check(address, family === 6 ? 'ipv6' : 'ipv4');
}

export function hasShortSecret({ auth }: Settings): boolean {
  return auth?.jwt?.secret !== undefined && Buffer.byteLength(auth.jwt.secret) < SHORTEST_SECRET;
}

/** The address to listen on for `host`. Refuses one that would open an unprotected API to the network. */
export async function safeAddress(settings: Settings, host: string): Promise<string> {
  const unknown = new SetupError(`The host "${host}" is unknown. Give an address of this machine, such as 127.0.0.1.`);
  if (host === '') throw unknown;
  const { address } = await lookup(host.replace(/^\[(.*)\]$/, '$1')).catch(() => Promise.reject(unknown));
  if (isLoopback(address)) return address;
  if (!settings.access && !settings.public) {
    throw new SetupError(
      `On ${host}, anyone on the network could read and change all data. Add "access" rules to the config, or allow it with --public ("public": true).`,
    );
  }
  if (hasShortSecret(settings)) throw new SetupError(SHORT_SECRET);
  return address;
}
