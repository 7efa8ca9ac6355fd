import { existsSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { SetupError } from '../errors.js';
import type { KeyPath } from './issues.js';
import { readJsonFile } from './json.js';
import { readText } from './text.js';

export const CONFIG_NAMES = ['ts', 'js', 'mjs', 'json'].map((extension) => `modelgate.config.${extension}`);

export interface ConfigFile {
  path: string;
  value: unknown;
  lineOf?(path: KeyPath): number;
}

export function findConfigFile(): string | undefined {
  const found = CONFIG_NAMES.filter((name) => existsSync(name));
  if (found.length > 1) throw new SetupError(`Found ${found.join(' and ')}. Keep one, or choose with --config.`);
  return found[0];
}

export async function readConfigFile(path: string): Promise<ConfigFile> {
  const extension = extname(path).toLowerCase();
  if (/^\.[cm]?[jt]s$/.test(extension)) return { path, value: await runScript(path) };
  if (extension === '.json' || extension === '.jsonc') return { path, ...readJsonFile(path, 'config file') };
  throw new SetupError(`The config file ${path} must end in .ts, .js, .mjs or .json.`);
}

async function runScript(path: string): Promise<unknown> {
  const source = readText(path, 'config file');
  const filename = resolve(path);
  const [{ createJiti }, modelgate] = await Promise.all([import('jiti'), import('../index.js')]);
  const jiti = createJiti(filename, {
    // Always afresh, for --watch.
    moduleCache: false,
    fsCache: false,
    interopDefault: false,
    // `import … from 'modelgate'` gives the running copy, even where the project has not installed one.
    virtualModules: { modelgate },
  });
  try {
    const module = (await jiti.evalModule(source, { filename, async: true, forceTranspile: true })) as object;
    if ('default' in module) return await module.default;
    if (!('__esModule' in module) && /\bmodule\.exports\b/.test(source)) return module;
  } catch (error) {
    const { message, stack = '' } = error instanceof Error ? error : new Error(String(error));
    const line = /^:(\d+)/.exec(stack.split(filename)[1] ?? '')?.[0] ?? '';
    throw new SetupError(`${path}${line}: ${message.split('\n')[0]!.trim()}`, { cause: error });
  }
  throw new SetupError(`${path} has no default export. End it with: export default defineConfig({ … })`);
}
