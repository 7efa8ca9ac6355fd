import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { bodyTooLarge, readBody } from './body.js';
import type { HttpIncoming } from './endpoint.js';

/** What Yoga is given beside the request: node:http's, Express's or Fastify's own. */
export interface HostContext {
  req?: unknown;
}

type HostRequest = Partial<IncomingMessage> & { ip?: string; raw?: IncomingMessage; body?: unknown };

/** A request that came through Yoga. */
export class FetchIncoming implements HttpIncoming {
  readonly search: URLSearchParams | undefined;
  private readonly host: HostRequest | undefined;

  constructor(
    private readonly request: Request,
    url: URL,
    context: HostContext,
  ) {
    this.search = request.method === 'POST' ? undefined : new URLSearchParams(url.search);
    this.host = context.req as HostRequest | undefined;
  }

  header(name: string): string | undefined {
    const raw = name === 'content-type' && (this.host?.raw ?? this.host)?.rawHeaders;
    if (!raw || raw.length === 0) return this.request.headers.get(name) ?? undefined;
    // Yoga relabels as JSON any body that the host has parsed, a form included.
    const index = raw.findIndex((text, at) => at % 2 === 0 && text.toLowerCase() === name);
    return index < 0 ? undefined : raw[index + 1];
  }

  /** Express and Fastify work out `ip` by their own proxy settings. */
  get address(): string | undefined {
    return this.host?.ip ?? this.host?.socket?.remoteAddress;
  }

  get signal(): AbortSignal {
    // Yoga's own signal is a proxy, which parts of Node do not take for one.
    const controller = new AbortController();
    const { signal } = this.request;
    if (signal.aborted) controller.abort();
    else signal.addEventListener('abort', () => controller.abort(), { once: true });
    return Object.defineProperty(this, 'signal', { value: controller.signal }).signal;
  }

  toRequest(): Request {
    const { url, method, headers } = this.request;
    return new Request(url, { method, headers: [...headers] });
  }

  async body(limit: number): Promise<Buffer> {
    const { body } = this.request;
    const message = this.host?.raw ?? this.host;
    if (message instanceof Readable && !message.readableDidRead) return readBody(message, limit);
    if (body && !message)
      return readBody(Readable.from(body as unknown as AsyncIterable<Uint8Array>, { objectMode: false }), limit);
    // The host has read the body already, and Yoga holds what it made of it.
    const isEmptied = message?.readableEnded && Object.keys(this.host?.body ?? {}).length === 0;
    const bytes =
      body && !isEmptied
        ? Buffer.from(await this.request.arrayBuffer())
        : Buffer.from(isEmptied ? '{}' : await this.request.text());
    if (bytes.length > limit) throw bodyTooLarge(limit);
    return bytes;
  }
}
