import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { CloseCode, GRAPHQL_TRANSPORT_WS_PROTOCOL, handleProtocols } from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Guard } from '../guard.js';
import { JSON_TYPE } from '../http/media.js';
import { NodeIncoming } from '../incoming.js';
import { type Logger, describeError } from '../log.js';
import type { Pipeline } from '../pipeline.js';
import { Refusal, shuttingDown } from '../refusal.js';
import { Session } from './session.js';

const PING_MS = 30_000;
const CLOSE_WAIT_MS = 2000;
/** "Service restart", after which clients connect and subscribe again. */
const RESTARTING = 1012;

export interface WebSockets {
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  close(): Promise<void>;
}

export function createWebSockets(pipeline: Pipeline, guard: Guard, bodyBytes: number, logger: Logger): WebSockets {
  // ws takes the limit as a 32-bit integer.
  const server = new WebSocketServer({ noServer: true, maxPayload: Math.min(bodyBytes, 2 ** 31 - 1), handleProtocols });

  function accept(socket: WebSocket, request: IncomingMessage): void {
    // ws has closed the socket with the fitting code by the time it reports an error.
    socket.on('error', () => {});
    if (socket.protocol !== GRAPHQL_TRANSPORT_WS_PROTOCOL) {
      return socket.close(CloseCode.SubprotocolNotAcceptable, `Use the subprotocol ${GRAPHQL_TRANSPORT_WS_PROTOCOL}`);
    }
    // Under the origin "*" pages get no credentials, and browsers leave that rule to the server for WebSockets.
    const { cookie: _cookie, authorization: _authorization, ...withoutCredentials } = request.headers;
    const headers = guard.trusts(new NodeIncoming(request)) ? request.headers : withoutCredentials;
    const session = new Session(socket, request, headers, pipeline);
    socket.on('message', (data) => {
      session.receive(String(data)).catch((error: unknown) => {
        logger.error({ transport: 'websocket', error: describeError(error, logger) }, 'internal error');
        socket.close(CloseCode.InternalServerError, 'Unexpected error');
      });
    });
    dropWhenSilent(socket);
  }

  return {
    upgrade(request, socket, head) {
      try {
        const incoming = new NodeIncoming(request);
        guard.checkHost(incoming);
        guard.checkOrigin(incoming);
        if (!/^\/graphql\/?(\?|$)/.test(request.url!)) throw new Refusal(404, 'NOT_FOUND', 'GraphQL is at /graphql.');
        if (pipeline.stopping) throw shuttingDown();
      } catch (error) {
        return refuse(socket, error as Refusal);
      }
      server.handleUpgrade(request, socket, head, accept);
    },
    async close() {
      for (const socket of server.clients) socket.close(RESTARTING, 'The server is stopping or reloading');
      const timer = setTimeout(() => server.clients.forEach((socket) => socket.terminate()), CLOSE_WAIT_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}

function dropWhenSilent(socket: WebSocket): void {
  let answered = true;
  const timer = setInterval(() => {
    if (!answered) return socket.terminate();
    answered = false;
    socket.ping();
  }, PING_MS);
  socket.on('pong', () => (answered = true)).on('close', () => clearInterval(timer));
}

function refuse(socket: Duplex, refusal: Refusal): void {
  const body = JSON.stringify({ errors: [refusal] });
  const head = [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}`,
    'Connection: close',
    `Content-Type: ${JSON_TYPE}`,
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  socket.on('error', () => {}).end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}
