import type { IncomingMessage } from 'node:http';

/** What the stages of a request need to know of it, whichever way it came. */
export interface Incoming {
  /** `name` is in lower case. */
  header(name: string): string | undefined;
  /** The peer's IP address. */
  readonly address: string | undefined;
  /** The request without its body, for the user's `authenticate`. */
  toRequest(): Request;
}

export class NodeIncoming implements Incoming {
  constructor(
    protected readonly message: IncomingMessage,
    private readonly headers = message.headers,
  ) {}

  header(name: string): string | undefined {
    return this.headers[name] as string | undefined;
  }

  get address(): string | undefined {
    return this.message.socket.remoteAddress;
  }

  toRequest(): Request {
    const url = URL.parse(`http://${this.headers.host}${this.message.url}`) ?? 'http://localhost/';
    return new Request(url, { method: this.message.method, headers: this.headers as Record<string, string> });
  }
}
