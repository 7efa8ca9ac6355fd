import type { RequestListener } from 'node:http';
import { type YogaServerInstance, createYoga } from 'graphql-yoga';
import { browserResponse } from '../../browser/routes.js';
import type { Engine } from '../../engine/types.js';
import type { Guard, HeaderMap } from '../guard.js';
import { type Logger, describeError } from '../log.js';
import type { Pipeline } from '../pipeline.js';
import { Refusal } from '../refusal.js';
import { requestId } from '../visit.js';
import type { Endpoint } from './endpoint.js';
import { FetchIncoming, type HostContext } from './fetch-incoming.js';
import { readinessProbe } from './health.js';
import { JSON_TYPE } from './media.js';

/** Express's types take Yoga only with the plain signature last. */
export type Yoga = YogaServerInstance<HostContext, object> & RequestListener;

interface Routes {
  engine: Engine;
  pipeline: Pipeline;
  endpoint: Endpoint;
  guard: Guard;
  logger: Logger;
  metrics: (() => Promise<string>) | undefined;
}

/**
 * Yoga adapts each host's requests and responses. Its own parsers and result processors are not used:
 * they round large numbers, and know one schema rather than one a role.
 */
export function createYogaServer({ engine, pipeline, endpoint, guard, logger, metrics }: Routes): Yoga {
  const isReady = readinessProbe(engine.database);
  const yoga: Yoga = createYoga<HostContext>({
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: false,
    // No URL ends in a space, and Yoga's health check cannot be turned off.
    healthCheckEndpoint: ' ',
    plugins: [
      {
        onRequest: ({ request, serverContext, endResponse }) =>
          handle(request, serverContext as HostContext).then(endResponse),
      },
    ],
  });

  const reply = (status: number, body: unknown, headers?: HeaderMap) =>
    new yoga.fetchAPI.Response(JSON.stringify(body), {
      status,
      headers: { 'content-type': JSON_TYPE, 'cache-control': 'no-store', ...headers },
    });

  async function handle(request: Request, context: HostContext): Promise<Response> {
    const url = URL.parse(request.url);
    if (!url)
      return reply(400, { errors: [new Refusal(400, 'BAD_INPUT', 'The Host header or the path is malformed.')] });
    const incoming = new FetchIncoming(request, url, context);
    try {
      return await route(request, url, incoming);
    } catch (error) {
      const headers = { 'x-request-id': requestId(incoming) };
      if (error instanceof Refusal) return reply(error.status, { errors: [error] }, { ...headers, ...error.headers });
      logger.error({ requestId: headers['x-request-id'], error: describeError(error, logger) }, 'internal error');
      return reply(500, { errors: [new Refusal(500, 'INTERNAL', 'Unexpected error.')] }, headers);
    }
  }

  async function route(request: Request, url: URL, incoming: FetchIncoming): Promise<Response> {
    const graphqlPath = yoga.graphqlEndpoint;
    const atEndpoint = url.pathname === graphqlPath || url.pathname === `${graphqlPath}/`;
    const reads = request.method === 'GET' || request.method === 'HEAD';
    if (reads && !(atEndpoint && asksForData(incoming))) {
      const page = await read(request, url, incoming, graphqlPath);
      if (page) return page;
    }
    if (!atEndpoint) throw new Refusal(404, 'NOT_FOUND', `There is nothing here. GraphQL is at ${graphqlPath}.`);
    if (request.method === 'OPTIONS') return preflight(incoming);
    if (!reads && request.method !== 'POST') {
      throw new Refusal(405, 'BAD_INPUT', 'GraphQL takes GET and POST.', { allow: 'GET, POST' });
    }
    const { status, headers, body } = await endpoint.answer(incoming);
    if (typeof body === 'string') headers['content-length'] = String(Buffer.byteLength(body));
    // Yoga's Response takes a Node stream as it is, and pipes it at the socket's pace.
    return new yoga.fetchAPI.Response(body as BodyInit, { status, headers });
  }

  async function read(request: Request, url: URL, incoming: FetchIncoming, graphqlPath: string) {
    const folder = graphqlPath.slice(0, graphqlPath.lastIndexOf('/') + 1);
    if (url.pathname === `${folder}healthz`) return reply(200, { status: 'ok' });
    if (url.pathname === `${folder}readyz`) {
      if (pipeline.stopping) return reply(503, { status: 'stopping' });
      return (await isReady()) ? reply(200, { status: 'ok' }) : reply(503, { status: 'database unavailable' });
    }
    guard.checkHost(incoming);
    if (metrics && url.pathname === `${folder}metrics`) {
      const headers = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' };
      return new yoga.fetchAPI.Response(await metrics(), { headers });
    }
    return browserResponse(request, { settings: engine.settings, graphqlPath });
  }

  function preflight(incoming: FetchIncoming): Response {
    guard.checkHost(incoming);
    guard.checkOrigin(incoming);
    const headers: HeaderMap = { allow: 'GET, POST' };
    guard.addCorsHeaders(incoming, headers);
    if (headers['access-control-allow-origin']) {
      headers['access-control-allow-methods'] = 'GET, POST';
      headers['access-control-allow-headers'] = incoming.header('access-control-request-headers') ?? 'content-type';
      headers['access-control-max-age'] = '600';
    }
    return new yoga.fetchAPI.Response(null, { status: 204, headers });
  }

  return yoga;
}

/** A browser that follows a link with a query in it gets GraphiQL, and nothing is run. */
function asksForData(incoming: FetchIncoming): boolean {
  return incoming.search!.size > 0 && !incoming.header('accept')?.includes('text/html');
}
