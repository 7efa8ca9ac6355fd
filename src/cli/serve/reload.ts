import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UNRESTRICTED } from '../../access/policy.js';
import { describeApi } from '../../engine/open.js';
import { SetupError } from '../../errors.js';
import { findSchema, loadSchema } from '../../model/source/load.js';
import type { SchemaFile } from '../../model/types.js';
import { safeAddress } from '../../server/exposure.js';
import type { Listener } from '../../server/listener.js';
import type { Service } from '../../server/service.js';
import type { CommandConfig } from '../common.js';
import { describeFault } from '../fault.js';
import type { ServeFlags } from '../serve.js';
import { fingerprint } from './fingerprint.js';
import { openServed } from './open.js';
import { print } from './summary.js';

// Polling sees what file events miss: editors that save by renaming, new folders, and mounted volumes.
const POLL_MS = 250;

interface Version {
  config: CommandConfig;
  /** The schema's text, kept where the database is embedded, to go back to. */
  files: SchemaFile[];
}

/** Swaps the service behind a listener whenever the schema or the config changes. */
export class Reloader {
  private service!: Service;
  private listener!: Listener;
  private readonly host: string;
  private readonly port: number;

  private constructor(
    private readonly flags: ServeFlags,
    private readonly readConfig: () => Promise<CommandConfig>,
    private good: Version,
    /** The last config that could be read, good or not: its files are the ones being edited. */
    private latest: CommandConfig,
    private seen: string,
  ) {
    ({ host: this.host, port: this.port } = latest.settings);
  }

  /** Called before the first service opens, so that a change made meanwhile is seen. */
  static async prepare(flags: ServeFlags, config: CommandConfig, readConfig: () => Promise<CommandConfig>) {
    const seen = fingerprint(flags, config);
    const files = config.settings.url ? [] : (await loadSchema(config.settings.schema)).files;
    return new Reloader(flags, readConfig, { config, files }, config, seen);
  }

  /** Resolves once `stopped` has, and no reload is under way. */
  async run(service: Service, listener: Listener, stopped: Promise<void>): Promise<void> {
    this.service = service;
    this.listener = listener;
    const stop = new AbortController();
    void stopped.then(() => stop.abort());
    let previous = this.seen;
    while (await sleep(POLL_MS, true, { signal: stop.signal }).catch(() => false)) {
      const now = fingerprint(this.flags, this.latest);
      // Only once the files have stopped changing, or a half-written config might be served.
      if (now !== this.seen && now === previous) {
        this.seen = now;
        await this.reload();
      }
      previous = now;
    }
  }

  private async reload(): Promise<void> {
    let next: Version;
    try {
      next = await this.readNext();
      // Two services can be open at once unless both need the data dir's lock.
      if (next.config.settings.url || !this.service.engine.database.embedded) {
        const old = this.service;
        this.listener.switchTo(Promise.resolve(await this.open(next)));
        return await old.close().then(announce);
      }
    } catch (error) {
      return complain(error);
    }
    const swapped = this.swapEmbedded(next);
    this.listener.switchTo(swapped);
    await swapped;
  }

  private async readNext(): Promise<Version> {
    const config = (this.latest = await this.readConfig());
    const { settings, options } = config;
    const { configPath } = this.good.config;
    // Without it there would be no access rules.
    if (configPath && !config.configPath) throw new SetupError(`${configPath} is gone. Restart to serve without it.`);
    // The address stays, and must still be safe under the new rules.
    await safeAddress(settings, this.host);
    if (settings.host !== this.host || settings.port !== this.port)
      options.warn?.('A new host or port needs a restart.');
    if (settings.schema === undefined && findSchema() === undefined && settings.url) return { config, files: [] };
    const api = await describeApi(settings, { ...options, warn() {} });
    api.schemaFor(UNRESTRICTED);
    return { config, files: api.source.files };
  }

  private async open(version: Version): Promise<Service> {
    this.service = await openServed(this.flags, version.config);
    this.good = version;
    return this.service;
  }

  private async swapEmbedded(next: Version): Promise<Service> {
    await this.service.close();
    try {
      await this.open(next);
      announce();
    } catch (error) {
      await this.reopenGood();
      complain(error);
    }
    return this.service;
  }

  /** The last good schema is no longer on disk, so it is opened from a copy. */
  private async reopenGood(): Promise<void> {
    const { config, files } = this.good;
    const folder = mkdtempSync(join(tmpdir(), 'modelgate-schema-'));
    try {
      const name = (index: number) => `${String(index).padStart(5, '0')}.prisma`;
      files.forEach(({ text }, index) => writeFileSync(join(folder, name(index)), text));
      this.service = await openServed(this.flags, { ...config, settings: { ...config.settings, schema: folder } });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}

function announce(): void {
  print('Reloaded.\n');
}

function complain(error: unknown): void {
  process.stderr.write(`${describeFault(error)}\nNot reloaded: still serving the last good schema and config.\n`);
}
