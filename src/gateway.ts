import type { ExecutionResult, GraphQLSchema } from 'graphql';
import { UNRESTRICTED } from './access/policy.js';
import type { ContextOf, GatewayTypes } from './api/custom/types.js';
import type { GatewayConfig } from './config/define.js';
import { resolveConfig } from './config/load.js';
import type { BulkOptions, BulkResult } from './engine/types.js';
import { GatewayError, SetupError } from './errors.js';
import { bulk } from './server/bulk.js';
import type { Yoga } from './server/http/yoga.js';
import { type Listener, listen } from './server/listener.js';
import { toParams } from './server/params.js';
import type { Carrier } from './server/pipeline.js';
import { type Service, openService } from './server/service.js';

type Variables = Record<string, unknown>;

export interface Operation {
  query: string;
  variables?: Variables | null;
  operationName?: string | null;
  /** Whose access rules apply. With no role, none do. */
  role?: string;
  claims?: Record<string, unknown>;
}

export interface Gateway<Types extends GatewayTypes = GatewayTypes> {
  /** A request handler for node:http, Express, Fastify or any host of the Fetch API. */
  readonly yoga: Yoga;
  /** The whole schema, as no access rule narrows it. */
  readonly schema: GraphQLSchema;
  /** Prisma Client on the gateway's database. It is outside the access rules. */
  readonly prisma: ContextOf<Types>['prisma'];
  /** Runs a query or a mutation. Its errors are in the result. */
  execute<Data = Record<string, unknown>>(operation: Operation): Promise<ExecutionResult<Data>>;
  execute<Data = Record<string, unknown>>(query: string, variables?: Variables): Promise<ExecutionResult<Data>>;
  /** Writes rows in one transaction, outside the access rules. `mode` is `insert` unless given. */
  bulk(model: string, rows: readonly object[], options?: Partial<BulkOptions>): Promise<BulkResult>;
  /** Serves HTTP and WebSockets. `url` is the GraphQL endpoint. */
  listen(address?: number | { port?: number; host?: string }): Promise<{ url: string; port: number }>;
  /** Stops listening, answers the requests under way, and closes the database. */
  close(): Promise<void>;
}

/** `Types` is `{ PrismaTypes, PrismaClient }`, for those who have generated them. It types `extend`, `hooks` and `prisma`. */
export async function createGateway<Types extends GatewayTypes = GatewayTypes>(
  config: GatewayConfig<NoInfer<Types>> = {},
): Promise<Gateway<Types>> {
  const { settings, functions } = resolveConfig(config);
  const service = await openService(settings, functions);
  const { engine } = service;
  const listeners: Promise<Listener>[] = [];
  // A second transaction would wait for the locks of the first, or for an embedded database's one connection.
  const assertOutsideMutation = (member: string): void => {
    if (engine.inTransaction())
      throw new Error(`gateway.${member} cannot run inside a mutation. Use ctx.bulk, ctx.prisma or ctx.sql.`);
  };

  return {
    yoga: service.yoga,
    get schema() {
      return engine.schemaFor(UNRESTRICTED);
    },
    get prisma() {
      return engine.prisma as Gateway<Types>['prisma'];
    },
    async execute<Data>(operation: Operation | string, variables?: Variables) {
      assertOutsideMutation('execute');
      const result = execute(service, typeof operation === 'string' ? { query: operation, variables } : operation);
      return result as Promise<ExecutionResult<Data>>;
    },
    async bulk(model, rows, options) {
      assertOutsideMutation('bulk');
      return bulk(engine, model, rows as Variables[], options);
    },
    async listen(address = {}) {
      if (service.pipeline.stopping) throw new SetupError('The gateway is closed.');
      const { port = settings.port, host = settings.host } = typeof address === 'object' ? address : { port: address };
      const starting = listen(service, port, host);
      listeners.push(starting);
      const listener = await starting;
      return { url: listener.url, port: listener.port };
    },
    async close() {
      const started = await Promise.allSettled(listeners);
      await Promise.all(started.map((result) => result.status === 'fulfilled' && result.value.close()));
      await service.close();
    },
  };
}

async function execute({ pipeline }: Service, operation: Operation) {
  const { query, variables, operationName, role = UNRESTRICTED, claims = {} } = operation;
  if (typeof role !== 'string') return { errors: [new GatewayError('BAD_INPUT', 'The role must be a string.')] };
  const carrier: Carrier = {
    params: () => ({ ...toParams({ query, operationName }), variables: variables ?? undefined }),
    allow({ type }) {
      if (type === 'subscription') throw new GatewayError('BAD_INPUT', 'Subscribe over HTTP or a WebSocket.');
    },
  };
  return pipeline.run(pipeline.begin('library'), carrier, { role, claims });
}
