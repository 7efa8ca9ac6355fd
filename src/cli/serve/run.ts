import cluster from 'node:cluster';
import { safeAddress } from '../../server/exposure.js';
import { type CommandConfig, resolveCommandConfig } from '../common.js';
import type { ServeFlags } from '../serve.js';
import { stopSignal } from './signals.js';
import { runWorker, superviseWorkers } from './workers.js';

export async function runServe(flags: ServeFlags): Promise<void> {
  const { port, host } = flags;
  const readConfig = (): Promise<CommandConfig> => resolveCommandConfig(flags, { port, host, public: flags.public });
  // A process manager's own cluster also makes this process a worker, but not one of ours.
  if (cluster.isWorker && flags.workers) return runWorker(flags, readConfig);

  const config = await readConfig();
  await safeAddress(config.settings, config.settings.host);
  if (flags.workers) await superviseWorkers(flags.workers, config.settings, stopSignal());
  else await (await import('./single.js')).serveAlone(flags, config, readConfig);
  // A config's own code may hold handles that would keep the process alive.
  setTimeout(() => process.exit(), 1000).unref();
}
