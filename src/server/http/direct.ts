import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { NodeIncoming } from '../incoming.js';
import { readBody } from './body.js';
import type { Endpoint, HttpIncoming } from './endpoint.js';

const LONGEST_TEXT_BODY = 16_384;
const signals = new WeakMap<Socket, AbortSignal>();

/** An HTTP/1 client can only hang up by closing its socket, so one signal serves all of the socket's requests. */
function hangUpSignal(socket: Socket): AbortSignal {
  let signal = signals.get(socket);
  if (signal) return signal;
  const controller = new AbortController();
  signals.set(socket, (signal = controller.signal));
  setMaxListeners(0, signal);
  if (socket.destroyed) controller.abort();
  else socket.once('close', () => controller.abort());
  return signal;
}

class DirectIncoming extends NodeIncoming implements HttpIncoming {
  readonly signal = hangUpSignal(this.message.socket);

  body(limit: number): Promise<Buffer> {
    return readBody(this.message, limit);
  }
}

/** Answers a POST straight from node:http, with no `Request` or `Response` made on the way. */
export async function answerDirectly(endpoint: Endpoint, request: IncomingMessage, response: ServerResponse) {
  const { status, headers, body } = await endpoint.answer(new DirectIncoming(request));
  if (typeof body !== 'string') return void pipeline(body, response.writeHead(status, headers), () => {});
  // Measuring text and then writing it reads it twice, but a short one goes out in one piece with the headers.
  const payload = body.length > LONGEST_TEXT_BODY ? Buffer.from(body) : body;
  headers['content-length'] = String(Buffer.byteLength(payload));
  response.writeHead(status, headers).end(payload);
}
