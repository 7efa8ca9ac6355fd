import { type Listener, listen } from '../../server/listener.js';
import type { CommandConfig } from '../common.js';
import type { ServeFlags } from '../serve.js';
import { openServed } from './open.js';
import { Reloader } from './reload.js';
import { seed } from './seed.js';
import { stopSignal } from './signals.js';
import { print, summary } from './summary.js';

/** Serves from this process until it is told to stop. */
export async function serveAlone(flags: ServeFlags, config: CommandConfig, readConfig: () => Promise<CommandConfig>) {
  const reloader = flags.watch ? await Reloader.prepare(flags, config, readConfig) : undefined;
  const service = await openServed(flags, config);
  const notes = flags.watch ? [['Watching', 'the schema and the config']] : [];
  let listener: Listener;
  try {
    if (flags.seed !== undefined && (await seed(service.engine, flags.seed, config.options.warn!))) {
      notes.push(['Seeded', `from ${flags.seed}`]);
    }
    listener = await listen(service, config.settings.port, config.settings.host);
  } catch (error) {
    await service.close();
    throw error;
  }
  const stopped = stopSignal();
  const reloading = reloader?.run(service, listener, stopped);
  print(summary(service.engine, listener.url, notes));
  try {
    await (reloading ?? stopped);
  } finally {
    await listener.close();
  }
}
