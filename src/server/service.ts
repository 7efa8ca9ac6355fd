import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Registry } from 'prom-client';
import type { Authenticate } from '../config/define.js';
import type { Settings } from '../config/schema.js';
import { type EngineOptions, openEngine } from '../engine/open.js';
import type { Engine } from '../engine/types.js';
import { createIdentify } from './auth/identify.js';
import { SHORT_SECRET, hasShortSecret } from './exposure.js';
import { Guard } from './guard.js';
import { answerDirectly } from './http/direct.js';
import { Endpoint } from './http/endpoint.js';
import { type Yoga, createYogaServer } from './http/yoga.js';
import { type Logger, createLogger, describeError } from './log.js';
import { requestLog } from './monitors/request-log.js';
import { Pipeline } from './pipeline.js';
import { type RateLimiter, createRateLimiter } from './rate/limiter.js';
import type { Monitor } from './visit.js';
import { type WebSockets, createWebSockets } from './websocket/server.js';

export interface ServiceOptions extends EngineOptions {
  authenticate?: Authenticate;
  monitors?: Monitor[];
  /** Turns this process's metrics into the page at /metrics, where other processes have a share in it. */
  shareMetrics?(registry: Registry): () => Promise<string>;
}

/** An engine with all that serves it, short of a listening socket. */
export interface Service {
  engine: Engine;
  pipeline: Pipeline;
  guard: Guard;
  yoga: Yoga;
  handle(request: IncomingMessage, response: ServerResponse): void;
  upgrade: WebSockets['upgrade'];
  /** Answers the requests under way, ends subscriptions, and closes the database. */
  close(): Promise<void>;
}

export async function openService(settings: Settings, options: ServiceOptions): Promise<Service> {
  const logger = createLogger(settings.logLevel);
  const { extend, hooks, warn = (message: string) => logger.warn(message) } = options;
  if (hasShortSecret(settings)) warn(SHORT_SECRET);
  const engine = await openEngine(settings, { extend, hooks, warn });
  let rate: RateLimiter | undefined;
  try {
    rate = await createRateLimiter(settings, logger);
    return await assemble(engine, rate, logger, options);
  } catch (error) {
    rate?.close();
    await engine.close();
    throw error;
  }
}

async function assemble(engine: Engine, rate: RateLimiter | undefined, logger: Logger, options: ServiceOptions) {
  const { settings, database } = engine;
  const monitors = [...(options.monitors ?? [])];
  if (logger.isLevelEnabled('info')) monitors.push(requestLog(logger));
  if (settings.tracing) monitors.push((await import('./monitors/tracing.js')).tracing(database.provider));
  let metrics;
  if (settings.metrics) {
    const { registry, monitor } = (await import('./monitors/metrics.js')).createMetrics(database);
    monitors.push(monitor);
    metrics = options.shareMetrics?.(registry) ?? (() => registry.metrics());
  }

  const identify = createIdentify(settings, options.authenticate, logger);
  const pipeline = new Pipeline({ engine, logger, identify, rate, monitors });
  const guard = new Guard(settings);
  const endpoint = new Endpoint(pipeline, guard, settings.limits.bodyBytes);
  const yoga = createYogaServer({ engine, pipeline, endpoint, guard, logger, metrics });
  const webSockets = createWebSockets(pipeline, guard, settings.limits.bodyBytes, logger);

  async function close(): Promise<void> {
    await atMost(settings.limits.timeoutMs, pipeline.drain());
    pipeline.endSubscriptions();
    await webSockets.close();
    rate?.close();
    await engine.close();
  }

  let closing: Promise<void> | undefined;
  return {
    engine,
    pipeline,
    guard,
    yoga,
    handle(request, response) {
      if (!settings.fastPaths || request.method !== 'POST' || request.url !== '/graphql')
        return void yoga(request, response);
      answerDirectly(endpoint, request, response).catch((error: unknown) => {
        logger.error({ error: describeError(error, logger) }, 'internal error');
        response.destroy();
      });
    },
    upgrade: webSockets.upgrade,
    close: () => (closing ??= close()),
  } satisfies Service;
}

export async function atMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  let timer;
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)))]);
  clearTimeout(timer);
}
