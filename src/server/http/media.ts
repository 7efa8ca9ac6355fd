import type { Incoming } from '../incoming.js';
import { Refusal } from '../refusal.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
export const GRAPHQL_TYPE = 'application/graphql-response+json; charset=utf-8';

export interface Accepted {
  /** The content type for a single result, where the client takes JSON. */
  json: string | undefined;
  events: boolean;
}

const ANYTHING: Accepted = { json: JSON_TYPE, events: true };
// A server's clients mostly send one and the same header.
let last = { header: '*/*', accepted: ANYTHING };

export function accepted(header: string | undefined): Accepted {
  if (!header) return ANYTHING;
  if (header !== last.header) last = { header, accepted: negotiate(header) };
  return last.accepted;
}

function negotiate(header: string): Accepted {
  const weights = new Map<string, number>();
  for (const range of header.toLowerCase().split(',')) {
    weights.set(range.split(';')[0]!.trim(), Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1));
  }
  const weight = (...ranges: string[]) => ranges.map((range) => weights.get(range)).find((q) => q !== undefined) ?? 0;
  const modern = weight('application/graphql-response+json');
  const plain = weight('application/json', 'application/*', '*/*');
  return {
    json: modern > 0 && modern >= plain ? GRAPHQL_TYPE : plain > 0 ? JSON_TYPE : undefined,
    events: weight('text/event-stream', 'text/*', '*/*') > 0,
  };
}

/** Any page can post a form or plain text to any site unasked. JSON needs the server's consent. */
export function requireJsonBody(incoming: Incoming): void {
  const type = incoming.header('content-type') ?? '';
  if (type !== 'application/json') {
    if (!/^application\/(graphql\+)?json\s*(;|$)/i.test(type)) {
      throw unsupported('Send the request as JSON, with "Content-Type: application/json".');
    }
    if (/charset=(?!"?utf-?8\b)/i.test(type)) throw unsupported('The request must be in UTF-8.');
  }
  const encoding = incoming.header('content-encoding');
  if (encoding !== undefined && encoding !== 'identity') throw unsupported('The request must not be compressed.');
}

function unsupported(message: string): Refusal {
  return new Refusal(415, 'BAD_INPUT', message);
}
