import { dirname, isAbsolute, join, resolve } from 'node:path';
import { SetupError } from '../errors.js';
import { checkSettings } from './checks.js';
import type { ConfigFunctions } from './define.js';
import { type Overrides, isPlainObject, substituteEnvironment } from './environment.js';
import type { ConfigFile } from './file.js';
import { type Problem, explainIssues, formatPath, kindOf } from './issues.js';
import { type Settings, configSchema } from './schema.js';

export interface ResolvedConfig {
  settings: Settings;
  functions: ConfigFunctions;
}

/** Checks a config and fills in its defaults. */
export function parseConfig(config: unknown): Settings {
  return resolveConfig(config).settings;
}

/** As `parseConfig`, for a config that may come from a file and lie under flags and environment variables. */
export function resolveConfig(config: unknown, overrides: Overrides = {}, file?: ConfigFile): ResolvedConfig {
  if (!isPlainObject(config)) {
    throw new SetupError(`${file ? `${file.path}: the` : 'The'} config must be an object, not ${kindOf(config)}.`);
  }
  const refuse = (problems: Problem[]) => {
    if (problems.length > 0) throw new SetupError(problems.map((problem) => describe(problem, file)).join('\n'));
  };
  // `$schema` is for editors.
  const { extend, hooks, authenticate, $schema: _, ...data } = config;
  const problems: Problem[] = [];
  for (const [key, value] of Object.entries({ extend, authenticate })) {
    if (value === undefined || typeof value === 'function') continue;
    problems.push({ path: [key], message: `expected a function, not ${kindOf(value)}.` });
  }
  if (hooks !== undefined && (typeof hooks !== 'object' || hooks === null)) {
    problems.push({ path: ['hooks'], message: `expected an object, not ${kindOf(hooks)}.` });
  }

  // Overrides go in first, so that a variable which they make needless need not be set.
  const plain = substituteEnvironment(override(data, overrides), problems);
  refuse(problems);
  const parsed = configSchema.safeParse(plain);
  if (parsed.error)
    refuse(explainIssues(configSchema, plain, parsed.error.issues, ['extend', 'hooks', 'authenticate']));
  const settings = parsed.data!;
  refuse(checkSettings(settings));
  if (file) anchorPaths(settings, dirname(file.path), (key) => data[key] !== undefined && overrides[key] === undefined);
  return { settings, functions: { extend, hooks, authenticate } as ConfigFunctions };
}

function override(data: Record<string, unknown>, { jwtSecret, ...flat }: Overrides): Record<string, unknown> {
  const merged = { ...data, ...Object.fromEntries(Object.entries(flat).filter(([, value]) => value !== undefined)) };
  const auth = data.auth ?? {};
  if (jwtSecret === undefined || !isPlainObject(auth)) return merged;
  const jwt = auth.jwt ?? {};
  return isPlainObject(jwt) ? { ...merged, auth: { ...auth, jwt: { ...jwt, secret: jwtSecret } } } : merged;
}

/** A path in a config file is relative to that file. */
function anchorPaths(settings: Settings, folder: string, fromFile: (key: 'schema' | 'dataDir' | 'url') => boolean) {
  const anchor = (path: string) => (isAbsolute(path) ? path : join(folder, path));
  if (fromFile('schema')) settings.schema = anchor(settings.schema!);
  if (fromFile('dataDir')) settings.dataDir = anchor(settings.dataDir);
  const sqlitePath = fromFile('url') && /^file:(?!\/|:memory:)(.+)/.exec(settings.url!)?.[1];
  if (sqlitePath) settings.url = `file:${resolve(folder, sqlitePath)}`;
  if (typeof settings.persisted?.operations === 'string') {
    settings.persisted.operations = anchor(settings.persisted.operations);
  }
}

function describe({ path, message }: Problem, file?: ConfigFile): string {
  const place = file ? file.path + (file.lineOf ? `:${file.lineOf(path)}` : '') : 'Config';
  return `${place}: ${formatPath(path)}: ${message}`;
}
