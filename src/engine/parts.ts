import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Hooks } from '../api/custom/types.js';
import type { Api } from '../api/schema.js';
import type { Settings } from '../config/schema.js';
import type { PrismaClientLike } from '../database/prisma-client.js';
import type { Database, Transaction } from '../database/types.js';
import type { Hub } from '../events/hub.js';
import type { Model } from '../model/types.js';
import type { Runtime } from '../read/session.js';

/** The parts of an open engine that its operations work with. */
export interface Parts {
  api: Api;
  settings: Settings;
  runtime: Runtime;
  database: Database;
  prisma: PrismaClientLike;
  hooks: Map<Model, Hooks[string]>;
  changes: Hub;
  /** Lets the gateway's own Prisma Client join the transaction that users' code is called in. Absent where there is no such code. */
  ambient?: AsyncLocalStorage<{ transaction?: Transaction }>;
}
