import { once } from 'node:events';
import { Redis } from 'ioredis';
import { type Logger, describeError } from '../log.js';
import { type RateStore, memoryStore } from './store.js';

const HIT = `
local count = redis.call('INCR', KEYS[1])
local left = redis.call('PTTL', KEYS[1])
if left < 0 then
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
  left = tonumber(ARGV[1])
end
return { count, left }`;

const COMMAND_TIMEOUT_MS = 250;
const REST_AFTER_FAILURE_MS = 1000;

/** Counts in Redis, and in memory as well, so that the count goes on from where it was when Redis is lost. */
export async function redisStore(url: string, windowMs: number, logger: Logger): Promise<RateStore> {
  const memory = memoryStore(windowMs);
  const redis = new Redis(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_TIMEOUT_MS,
    retryStrategy: (attempt) => Math.min(attempt * 100, 2000),
  });
  let lost = false;
  let restUntil = 0;
  const noteLoss = (error: unknown) => {
    if (!lost) logger.warn({ error: describeError(error, logger) }, 'Redis is lost: counting rates in this process');
    lost = true;
  };
  redis.on('error', noteLoss);
  await once(redis, 'ready', { signal: AbortSignal.timeout(2000) }).catch(noteLoss);

  return {
    async hit(caller) {
      const local = memory.hit(caller);
      if (redis.status !== 'ready' || performance.now() < restUntil) return local;
      try {
        const [count, endsInMs] = (await redis.eval(HIT, 1, `modelgate:rate:${caller}`, windowMs)) as [number, number];
        if (lost) logger.warn('Redis is back: rates are shared again');
        lost = false;
        return { count, endsInMs };
      } catch (error) {
        // A Redis that hangs must not add its time-out to every request.
        restUntil = performance.now() + REST_AFTER_FAILURE_MS;
        noteLoss(error);
        return local;
      }
    },
    close: () => redis.disconnect(),
  };
}
