import { hash } from 'node:crypto';
import type { Settings } from '../../config/schema.js';
import type { Caller } from '../../engine/types.js';
import type { Logger } from '../log.js';
import { Refusal } from '../refusal.js';
import { memoryStore } from './store.js';

export interface RateLimiter {
  /** Rejects with `LIMIT_EXCEEDED` once the caller has used up its window. */
  count(caller: Caller, address: string | undefined): Promise<void>;
  close(): void;
}

export async function createRateLimiter({ limits, redisUrl }: Settings, logger: Logger) {
  if (!limits.rate) return undefined;
  const { requests, seconds } = limits.rate;
  const store = redisUrl
    ? await (await import('./redis.js')).redisStore(redisUrl, seconds * 1000, logger)
    : memoryStore(seconds * 1000);
  return {
    async count({ claims: { sub } }, address) {
      const key = sub == null ? `ip:${networkOf(address ?? '')}` : `sub:${hash('sha256', String(sub), 'base64url')}`;
      const { count, endsInMs } = await store.hit(key);
      if (count <= requests) return;
      const wait = Math.max(1, Math.ceil(endsInMs / 1000));
      const message = `More than ${requests} requests in ${seconds} s (limits.rate). Try again in ${wait} s.`;
      throw new Refusal(429, 'LIMIT_EXCEEDED', message, { 'retry-after': String(wait) });
    },
    close: () => store.close(),
  } satisfies RateLimiter;
}

/** An IPv6 client has a whole /64 to itself, so the rest of its address says nothing of who it is. */
export function networkOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address.replace(/^::ffff:/i, '');
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array.from({ length: 8 - head.length - tail.length }, () => '0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
