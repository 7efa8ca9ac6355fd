import cluster, { type Worker } from 'node:cluster';
import type { Settings } from '../../config/schema.js';
import { SetupError } from '../../errors.js';
import type { CommandConfig } from '../common.js';
import { describeFault } from '../fault.js';
import type { ServeFlags } from '../serve.js';
import { stopSignal } from './signals.js';
import { print, summary } from './summary.js';

/** What a worker tells the primary. */
type Report = { ready: string } | { warning: string } | { fault: string };

const RESTART_DELAY_MS = 1000;

/** Keeps `count` workers running until `stopped`. The primary itself opens no database. */
export async function superviseWorkers(count: number, settings: Settings, stopped: Promise<void>): Promise<void> {
  if (!settings.url || settings.url.startsWith('file:')) {
    throw new SetupError('--workers needs a database server. Pass a postgresql:// or mysql:// URL with --url.');
  }
  const logger = (await import('../../server/log.js')).createLogger(settings.logLevel);
  if (settings.metrics) (await import('./cluster-metrics.js')).answerWorkers();
  const workers = new Set<Worker>();
  const warned = new Set<string>();
  let starting = count;
  let stopping = false;
  let fail!: (error: Error) => void;
  const failed = new Promise<never>((_, reject) => (fail = reject));

  function hear(report: Report): void {
    if ('ready' in report && --starting === 0) print(report.ready);
    if ('warning' in report && !warned.has(report.warning)) {
      warned.add(report.warning);
      process.stderr.write(`Warning: ${report.warning}\n`);
    }
    if (!('fault' in report)) return;
    if (starting > 0) fail(new SetupError(report.fault));
    else logger.error({ cause: report.fault }, 'a worker could not start');
  }

  function fork(): void {
    if (stopping) return;
    const worker = cluster.fork();
    workers.add(worker);
    // A message to a worker that has just died fails, and its exit is dealt with below.
    worker.on('message', hear).on('error', () => {});
    worker.on('exit', (code, signal) => {
      workers.delete(worker);
      if (stopping) return;
      if (starting > 0) return fail(new SetupError(`A worker ended while starting (${signal ?? `status ${code}`}).`));
      logger.error({ worker: worker.process.pid, code, signal }, 'a worker died: starting another');
      setTimeout(fork, RESTART_DELAY_MS);
    });
  }

  for (let index = 0; index < count; index++) fork();
  try {
    await Promise.race([stopped, failed]);
  } finally {
    stopping = true;
    for (const worker of workers) worker.process.kill('SIGTERM');
    await Promise.all([...workers].map((worker) => new Promise((resolve) => worker.once('exit', resolve))));
  }
}

export async function runWorker(flags: ServeFlags, readConfig: () => Promise<CommandConfig>): Promise<never> {
  const tell = (report: Report) => new Promise((resolve) => process.send!(report, resolve));
  try {
    const [{ listen }, { openServed }] = await Promise.all([import('../../server/listener.js'), import('./open.js')]);
    const config = await readConfig();
    const { settings } = config;
    const service = await openServed(flags, config, {
      warn: (warning) => void tell({ warning }),
      shareMetrics: settings.metrics ? (await import('./cluster-metrics.js')).askPrimary : undefined,
    });
    const listener = await listen(service, settings.port, settings.host);
    const stopped = stopSignal();
    const sharing = settings.redisUrl ? 'through Redis' : 'only with "redisUrl" in the config';
    const notes = [['Workers', `${flags.workers}, which share subscription events and rate limits ${sharing}`]];
    await tell({ ready: summary(service.engine, listener.url, notes) });
    await stopped;
    await listener.close();
    process.exit(0);
  } catch (error) {
    await tell({ fault: describeFault(error) });
    process.exit(1);
  }
}
