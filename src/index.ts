export type { Builder, GatewayTypes, Hooks, ResolverContext } from './api/custom/types.js';
export { type Authenticate, type GatewayConfig, type Identity, defineConfig } from './config/define.js';
export type { BulkOptions, BulkResult, RowFailure } from './engine/types.js';
export { type ErrorCode, GatewayError, SetupError } from './errors.js';
export { type Gateway, type Operation, createGateway } from './gateway.js';
