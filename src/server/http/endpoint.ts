import type { ExecutionResult } from 'graphql';
import type { Guard, HeaderMap } from '../guard.js';
import type { Incoming } from '../incoming.js';
import { type Params, paramsFromSearch, parseJson, toParams } from '../params.js';
import type { Carrier, Pipeline } from '../pipeline.js';
import { Refusal } from '../refusal.js';
import { outcomeOf, serialize, toClientError } from '../results.js';
import { Subscription } from '../subscription.js';
import type { Visit } from '../visit.js';
import { bodyTooLarge, decodeBody } from './body.js';
import { EventStream } from './event-stream.js';
import { type Accepted, GRAPHQL_TYPE, JSON_TYPE, accepted, requireJsonBody } from './media.js';

export interface HttpIncoming extends Incoming {
  readonly signal: AbortSignal;
  /** Set for a GET. */
  readonly search?: URLSearchParams;
  body(limit: number): Promise<Buffer>;
}

export interface Reply {
  status: number;
  headers: HeaderMap;
  body: string | EventStream;
}

const STATUS_BY_CODE: Record<string, number> = { FORBIDDEN: 403, INTERNAL: 500, UNAVAILABLE: 503, TIMEOUT: 504 };

/** GraphQL over HTTP, as both node:http and Yoga serve it. */
export class Endpoint {
  constructor(
    private readonly pipeline: Pipeline,
    private readonly guard: Guard,
    private readonly bodyBytes: number,
  ) {}

  async answer(incoming: HttpIncoming): Promise<Reply> {
    const visit = this.pipeline.begin('http', incoming);
    const accepts = accepted(incoming.header('accept'));
    let outcome: ExecutionResult | Subscription;
    try {
      this.screen(incoming, accepts);
      outcome = await this.pipeline.run(visit, new HttpCarrier(incoming, accepts, this.bodyBytes));
    } catch (error) {
      outcome = { errors: [toClientError(error, visit)] };
      visit.finish(outcomeOf(outcome));
    }

    const headers: HeaderMap = {
      'content-type': accepts.json ?? JSON_TYPE,
      'x-request-id': visit.id,
    };
    // Answers differ by caller, and caches keep only those to a GET.
    if (incoming.search) headers['cache-control'] = 'no-store';
    this.guard.addCorsHeaders(incoming, headers);
    const error = outcome instanceof Subscription || outcome.data !== undefined ? undefined : outcome.errors?.[0];
    if (outcome instanceof Subscription || (!accepts.json && !(error instanceof Refusal))) {
      Object.assign(headers, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
      // nginx would hold events back otherwise.
      headers['x-accel-buffering'] = 'no';
      return { status: 200, headers, body: new EventStream(outcome, visit) };
    }

    let status = 200;
    if (error instanceof Refusal) {
      status = error.status;
      Object.assign(headers, error.headers);
    } else if (error && accepts.json === GRAPHQL_TYPE) status = STATUS_BY_CODE[outcomeOf(outcome)] ?? 400;
    return { status, headers, body: serialize(outcome, visit) };
  }

  private screen(incoming: HttpIncoming, accepts: Accepted): void {
    this.guard.checkHost(incoming);
    this.guard.checkOrigin(incoming);
    if (!accepts.json && !accepts.events) {
      throw new Refusal(406, 'BAD_INPUT', 'Accept application/graphql-response+json or application/json.');
    }
    if (incoming.search) return;
    requireJsonBody(incoming);
    if (Number(incoming.header('content-length')) > this.bodyBytes) throw bodyTooLarge(this.bodyBytes);
  }
}

class HttpCarrier implements Carrier {
  constructor(
    private readonly incoming: HttpIncoming,
    private readonly accepts: Accepted,
    private readonly bodyBytes: number,
  ) {}

  get signal(): AbortSignal {
    return this.incoming.signal;
  }

  params(): Params | Promise<Params> {
    const { incoming } = this;
    return incoming.search ? paramsFromSearch(incoming.search) : incoming.body(this.bodyBytes).then(paramsFromBody);
  }

  allow({ type }: Visit): void {
    if (type === 'mutation' && this.incoming.search) {
      throw new Refusal(405, 'BAD_INPUT', 'Send a mutation with POST.', { allow: 'POST' });
    }
    if (type === 'subscription' && !this.accepts.events) {
      throw new Refusal(406, 'BAD_INPUT', 'A subscription needs "Accept: text/event-stream", or a WebSocket.');
    }
  }
}

function paramsFromBody(bytes: Buffer): Params {
  return toParams(parseJson(decodeBody(bytes), 'The request'));
}
