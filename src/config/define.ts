import type { Extend, GatewayTypes, Hooks } from '../api/custom/types.js';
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
export interface ConfigFunctions<Types extends GatewayTypes = GatewayTypes> {
  extend?: Extend<Types>;
  hooks?: Hooks<Types>;
  authenticate?: Authenticate;
}

export type GatewayConfig<Types extends GatewayTypes = GatewayTypes> = WithEnvironment<Config> & ConfigFunctions<Types>;

/** Types a config file. */
export function defineConfig<Types extends GatewayTypes = GatewayTypes>(
  config: GatewayConfig<NoInfer<Types>>,
): GatewayConfig<Types> {
  return config;
}
