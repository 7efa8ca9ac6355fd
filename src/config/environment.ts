import { SetupError } from '../errors.js';
import type { KeyPath, Problem } from './issues.js';

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

/** A copy of `value` with each `{ $env: NAME }` replaced by that variable. What cannot be is added to `problems`. */
export function substituteEnvironment(value: unknown, problems: Problem[], path: KeyPath = []): unknown {
  if (Array.isArray(value)) return value.map((item, index) => substituteEnvironment(item, problems, [...path, index]));
  if (!isPlainObject(value)) return value;
  if (!('$env' in value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, substituteEnvironment(item, problems, [...path, key])]),
    );
  }
  const name = value.$env;
  if (typeof name !== 'string' || Object.keys(value).length > 1) {
    problems.push({ path, message: 'write a variable as { "$env": "NAME" }, with no other key.' });
    return value;
  }
  if (!process.env[name]) problems.push({ path, message: `the environment variable ${name} is not set, or is empty.` });
  return process.env[name];
}

export interface Overrides {
  schema?: string;
  url?: string;
  dataDir?: string;
  port?: number;
  host?: string;
  public?: boolean;
  jwtSecret?: string;
}

/** `HOST` is not read: some shells set it to the machine's name, which would open the server to the network. */
export function environmentOverrides(flags: Overrides): Overrides {
  const { DATABASE_URL, PORT, MODELGATE_HOST, MODELGATE_JWT_SECRET } = process.env;
  return {
    ...flags,
    url: flags.url ?? (DATABASE_URL || undefined),
    port: flags.port ?? (PORT ? parsePort(PORT, 'The environment variable PORT') : undefined),
    host: flags.host ?? (MODELGATE_HOST || undefined),
    jwtSecret: MODELGATE_JWT_SECRET || undefined,
  };
}

export function parsePort(text: string, source: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new SetupError(`${source} must be a number from 0 to 65535, not "${text}".`);
}
