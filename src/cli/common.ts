import type { Command } from 'commander';
import type { Authenticate } from '../config/define.js';
import type { Overrides } from '../config/environment.js';
import type { Settings } from '../config/schema.js';
import type { EngineOptions } from '../engine/open.js';
import type { DataModel } from '../model/types.js';

export interface CommonFlags {
  schema?: string;
  url?: string;
  config?: string;
  dataDir?: string;
}

export interface CommandConfig {
  settings: Settings;
  options: EngineOptions;
  authenticate?: Authenticate;
  configPath?: string;
}

export function withCommonFlags(command: Command): Command {
  return command
    .option('--schema <path>', 'a Prisma schema file or folder (default: prisma/schema.prisma, then prisma/schema/)')
    .option('--url <url>', 'the database (default: DATABASE_URL; with neither, an embedded one)')
    .option('--config <file>', 'the config (default: modelgate.config.ts, .js, .mjs or .json)')
    .option('--data-dir <folder>', 'where the embedded database is kept (default: .modelgate)');
}

/** A flag beats the environment, which beats the config file. Warnings go to stderr. */
export async function resolveCommandConfig(
  flags: CommonFlags,
  serverFlags: Pick<Overrides, 'port' | 'host' | 'public'> = {},
): Promise<CommandConfig> {
  const [{ environmentOverrides }, { findConfigFile, readConfigFile }, { resolveConfig }] = await Promise.all([
    import('../config/environment.js'),
    import('../config/file.js'),
    import('../config/load.js'),
  ]);
  const { schema, url, dataDir } = flags;
  const configPath = flags.config ?? findConfigFile();
  const file = configPath === undefined ? undefined : await readConfigFile(configPath);
  const overrides = environmentOverrides({ schema, url, dataDir, ...serverFlags });
  const { settings, functions } = resolveConfig(file ? file.value : {}, overrides, file);
  const { authenticate, ...options } = functions;
  return { settings, options: { ...options, warn }, authenticate, configPath };
}

/** Single-table subtypes count, as they do on the model map. */
export function countServed({ models }: DataModel): number {
  return models.filter((model) => !model.implicit && !model.hidden).length;
}

function warn(message: string): void {
  process.stderr.write(`Warning: ${message}\n`);
}
