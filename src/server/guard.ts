import type { Settings } from '../config/schema.js';
import { isLoopback } from './exposure.js';
import type { Incoming } from './incoming.js';
import { forbidden } from './refusal.js';

export type HeaderMap = Record<string, string>;

/** Keeps other sites' pages from using the API through a visitor's browser. */
export class Guard {
  private readonly origins: Set<string>;
  private readonly checksHost: boolean;
  private readonly ownNames = new Set(['localhost']);
  private lastGoodHost: string | undefined;

  constructor(settings: Settings) {
    this.origins = new Set(settings.cors.origins);
    this.checksHost = !settings.access && !settings.public;
    this.addOwnName(settings.host);
  }

  addOwnName(host: string): void {
    this.ownNames.add(host.toLowerCase());
  }

  /** A page can point its own domain at 127.0.0.1 and pass as the same origin, but the Host gives it away. */
  checkHost(incoming: Incoming): void {
    const host = incoming.header('host');
    if (!this.checksHost || host === undefined || host === this.lastGoodHost) return;
    const name = host
      .toLowerCase()
      .replace(/:\d*$/, '')
      .replace(/^\[(.*)\]$/, '$1');
    if (!this.ownNames.has(name) && !name.endsWith('.localhost') && !isLoopback(name)) {
      throw forbidden(
        'With no access rules, this server answers only as localhost. Add "access" to the config, or use --public ("public": true).',
      );
    }
    this.lastGoodHost = host;
  }

  checkOrigin(incoming: Incoming): void {
    if (this.origins.has('*') || this.trusts(incoming)) return;
    throw forbidden('Pages of other sites may not use this API. To allow one, add its origin to "cors.origins".');
  }

  /** Whether the request comes from no page, one of this server's own, or one whose origin is listed by name. */
  trusts(incoming: Incoming): boolean {
    const origin = incoming.header('origin');
    const site = incoming.header('sec-fetch-site');
    // Images, scripts and links send no Origin.
    if (origin === undefined) return site === undefined || site === 'none' || site === 'same-origin';
    if (this.origins.has(origin)) return true;
    // The browser's own word holds behind a proxy that rewrites Host.
    if (site !== undefined) return site === 'same-origin';
    const host = incoming.header('host')?.toLowerCase();
    return host !== undefined && URL.parse(origin)?.host === host;
  }

  addCorsHeaders(incoming: Incoming, headers: HeaderMap): void {
    if (this.origins.size === 0) return;
    headers.vary = 'Origin';
    const origin = incoming.header('origin');
    if (origin === undefined) return;
    if (this.origins.has(origin)) {
      headers['access-control-allow-origin'] = origin;
      headers['access-control-allow-credentials'] = 'true';
    } else if (this.origins.has('*')) headers['access-control-allow-origin'] = '*';
    else return;
    headers['access-control-expose-headers'] = 'X-Request-Id, Retry-After';
  }
}
