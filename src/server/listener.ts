import { once } from 'node:events';
import { IncomingMessage, ServerResponse, createServer } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { SetupError } from '../errors.js';
import { safeAddress } from './exposure.js';
import { type Service, atMost } from './service.js';

/** Longer than the 60 s for which load balancers commonly keep a connection, so that they close it and not we. */
const KEEP_ALIVE_MS = 65_000;
const FLUSH_WAIT_MS = 5000;

export interface Listener {
  /** The GraphQL endpoint. */
  url: string;
  port: number;
  /** Holds new requests until `next` is there, and serves from it after. */
  switchTo(next: Promise<Service>): void;
  /** Stops listening, closes the service, and lets the last answers out. */
  close(): Promise<void>;
}

/** Node takes any `Upgrade` header for a WebSocket's, but Java's client and curl offer HTTP/2 with one. */
class Request extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && (this.method === 'CONNECT' || this.headers.upgrade?.toLowerCase() === 'websocket');
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

export async function listen(first: Service, port: number, host: string): Promise<Listener> {
  const address = await safeAddress(first.engine.settings, host);
  first.guard.addOwnName(host);
  let current: Service | Promise<Service> = first;
  let closing: Promise<void> | undefined;

  /** Tells a client whose request was under way at closing time not to send another on that connection. */
  class Response extends ServerResponse<Request> {
    override writeHead(status: number, ...rest: never[]): this {
      if (closing) this.shouldKeepAlive = false;
      return super.writeHead(status, ...(rest as []));
    }
  }

  const options = { IncomingMessage: Request, ServerResponse: Response, keepAliveTimeout: KEEP_ALIVE_MS };
  const server = createServer(options as object, (request, response) => {
    if (current instanceof Promise)
      current.then(
        (service) => service.handle(request, response),
        () => response.destroy(),
      );
    else current.handle(request, response);
  });
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => {});
    Promise.resolve(current).then(
      (service) => service.upgrade(request, socket, head),
      () => socket.destroy(),
    );
  });
  await once(server.listen(port, address), 'listening').catch((error: NodeJS.ErrnoException) => {
    throw explain(error, port, host);
  });

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    // An event stream's connection falls idle only once its subscription has been ended.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    try {
      await (await current).close();
      await atMost(FLUSH_WAIT_MS, closed);
    } finally {
      clearInterval(sweep);
      server.closeAllConnections();
    }
  }

  const bound = (server.address() as AddressInfo).port;
  const shown = address === '0.0.0.0' || address === '::' ? 'localhost' : isIPv6(host) ? `[${host}]` : host;
  return {
    url: `http://${shown}:${bound}/graphql`,
    port: bound,
    switchTo(next) {
      current = next;
      next.then(
        (service) => (current = service),
        () => {},
      );
    },
    close: () => (closing ??= close()),
  };
}

function explain(error: NodeJS.ErrnoException, port: number, host: string): Error {
  switch (error.code) {
    case 'EADDRINUSE':
      return new SetupError(`Port ${port} is in use. Stop the program that has it, or choose another with --port.`);
    case 'EACCES':
      return new SetupError(`This user may not listen on port ${port}. Choose one above 1023 with --port.`);
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
      return new SetupError(`${host} is not an address of this machine. Choose another with --host.`);
    default:
      return error;
  }
}
