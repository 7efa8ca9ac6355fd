import type { Settings } from '../config/schema.js';
import type { Database, Queryable } from '../database/types.js';
import { Hub } from './hub.js';

/** One write can set off a read for each of a thousand feeds. They queue here, and leave connections for requests. */
function atMost(slots: number, database: Queryable): Queryable {
  const waiting: (() => void)[] = [];
  let running = 0;
  async function inTurn<Result>(query: () => Promise<Result>): Promise<Result> {
    if (running < slots) running++;
    else await new Promise<void>((resume) => waiting.push(resume));
    try {
      return await query();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  }
  return {
    query: (statement, signal) => inTurn(() => database.query(statement, signal)),
    queryNamed: (statement, signal) => inTurn(() => database.queryNamed(statement, signal)),
  };
}

export async function openHub(database: Database, settings: Settings, warn?: (message: string) => void): Promise<Hub> {
  const hub = new Hub(atMost(Math.ceil(settings.pool.size / 2), database));
  // Only one process can have an embedded database open.
  if (settings.redisUrl && !database.embedded)
    hub.bus = await (await import('./redis/bus.js')).openRedisBus(settings.redisUrl, database, hub, warn);
  return hub;
}
