import type { EngineOptions } from '../engine/open.js';
import type { Config } from './schema.js';

/** Who is calling, as `authenticate` gives it. */
export interface Identity {
  role: string;
  claims?: Record<string, unknown>;
  /** When subscriptions made under this identity end, in milliseconds since 1970. */
  expiresAt?: number;
}

/** Returns nothing to leave the request to `auth.jwt`, or to the role `anonymous`. Throws to refuse it. */
export type Authenticate = (request: Request) => Identity | null | undefined | Promise<Identity | null | undefined>;

type WithEnvironment<Value> = Value extends string
  ? Value | { $env: string }
  : Value extends object
    ? { [Key in keyof Value]: WithEnvironment<Value[Key]> }
    : Value;

/** The parts of a config that only code can give. */
export interface ConfigFunctions extends Pick<EngineOptions, 'extend' | 'hooks'> {
  authenticate?: Authenticate;
}

export type GatewayConfig = WithEnvironment<Config> & ConfigFunctions;

/** Types a config file. */
export function defineConfig(config: GatewayConfig): GatewayConfig {
  return config;
}
