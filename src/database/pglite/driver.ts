import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import pg from 'pg';
import type { Settings } from '../../config/schema.js';
import { SetupError } from '../../errors.js';
import type { DataDir } from '../data-dir/data-dir.js';
import type { Driver } from '../driver.js';
import { PostgresqlConnection } from '../postgresql/connection.js';
import { SessionPlan } from '../postgresql/session-plan.js';
import { extensionModule, extensionsToLoad } from './extensions.js';
import { WorkerSocket } from './worker-socket.js';
import type { WorkerOptions } from './worker.js';

/**
 * PGlite cannot interrupt a statement: statement_timeout has no effect in it. So it runs in a thread, which is ended
 * to stop one. The next thread recovers from the write-ahead log, as after a crash.
 */
export function pgliteDriver(dataDir: DataDir, extensions: string[], { pool, limits }: Settings): Driver {
  const workerData: WorkerOptions = {
    folder: dataDir.file('pglite'),
    extensions: dataDir.addExtensions(extensionsToLoad(extensions)).map(extensionModule),
  };
  const plan = new SessionPlan('public', 0, false);
  let lastExit: Promise<unknown> = Promise.resolve();

  return {
    provider: 'postgresql',
    poolSize: 1,
    // Whoever has the one connection may rightly keep it for a statement's whole time.
    waitMs: pool.waitMs + limits.timeoutMs,
    timeoutMs: limits.timeoutMs,
    // A restart costs about this much, so waiting is no worse.
    graceMs: 1000,
    async connect() {
      await lastExit;
      const url = new URL('./worker.js', import.meta.url);
      // This process's own flags, such as --eval or --inspect, would misfire there.
      const worker = new Worker(url, { workerData, execArgv: [] });
      lastExit = new Promise((resolve) => worker.once('exit', resolve));
      await once(worker, 'message').catch((cause: unknown) => {
        const reason = cause instanceof Error ? cause.message : JSON.stringify(cause);
        throw new SetupError(
          `The embedded database in ${dataDir.path} does not start (${reason}). ` +
            'Restore the folder from a backup, or pass another --data-dir.',
          { cause },
        );
      });
      const stream = () => new WorkerSocket(worker);
      return new PostgresqlConnection(
        new pg.Client({ stream, user: 'postgres', database: 'postgres', ssl: false }),
        plan,
      ).open();
    },
    stopped: () => lastExit,
  };
}
