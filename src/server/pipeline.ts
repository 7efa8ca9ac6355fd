import { type ExecutionResult, getOperationAST } from 'graphql';
import { UNRESTRICTED } from '../access/policy.js';
import type { Caller, Engine, OperationRequest } from '../engine/types.js';
import { GatewayError } from '../errors.js';
import { didYouMean } from '../suggest.js';
import type { Identify } from './auth/identify.js';
import { DocumentCache } from './documents/cache.js';
import { persistedOperations } from './documents/persisted.js';
import type { Incoming } from './incoming.js';
import type { Logger } from './log.js';
import type { Params } from './params.js';
import type { RateLimiter } from './rate/limiter.js';
import { forbidden, shuttingDown } from './refusal.js';
import { outcomeOf, toClientError } from './results.js';
import { Subscription } from './subscription.js';
import { type Monitor, type Transport, Visit } from './visit.js';

export type Outcome = ExecutionResult | Subscription;

/** What only the transport can do for a request. */
export interface Carrier {
  /** Aborted when the client goes away. */
  readonly signal?: AbortSignal;
  /** Called once the caller is admitted, so that nobody else can make the server read a body. */
  params(): Params | Promise<Params>;
  /** Throws where the transport cannot carry this type of operation. */
  allow(visit: Visit): void;
}

export interface PipelineParts {
  engine: Engine;
  logger: Logger;
  identify: Identify;
  rate: RateLimiter | undefined;
  monitors: Monitor[];
}

/** The stages of a request, the same for every transport: authenticate, count, read, check, execute. */
export class Pipeline {
  stopping = false;
  private readonly documents: DocumentCache;
  private readonly textOf: (params: Params) => string;
  private readonly subscriptions = new Map<Subscription, Transport>();
  private running = 0;
  private onIdle: (() => void) | undefined;

  constructor(private readonly parts: PipelineParts) {
    this.documents = new DocumentCache(parts.engine.settings.limits);
    this.textOf = persistedOperations(parts.engine.settings.persisted);
  }

  begin(transport: Transport, incoming?: Incoming): Visit {
    return new Visit(transport, incoming, this.parts.logger, this.parts.monitors);
  }

  /** Never rejects. `trusted` is a caller named by the application's own code, in place of `visit.incoming`. */
  async run(visit: Visit, carrier: Carrier, trusted?: Caller): Promise<Outcome> {
    const { engine, identify, rate } = this.parts;
    let result: ExecutionResult;
    this.running++;
    try {
      if (this.stopping) throw shuttingDown();
      const identified = trusted ?? identify(visit.incoming!);
      const caller = identified instanceof Promise ? await identified : identified;
      const schema = trusted ? engine.schemaFor(caller.role) : this.schemaForOutsider(caller.role);
      visit.role = caller.role;
      if (rate && !trusted) await rate.count(caller, visit.incoming!.address);

      const params = await carrier.params();
      const introspection = engine.settings.introspection || caller.role === UNRESTRICTED;
      const text = trusted ? params.query! : this.textOf(params);
      const checked = this.documents.check(text, caller.role, schema, introspection);
      if (checked.errors) result = checked;
      else {
        const { operationName, variables } = params;
        const request: OperationRequest = {
          document: checked.document,
          operationName,
          variables,
          caller,
          signal: carrier.signal,
          usePrimary: visit.incoming?.header('modelgate-read')?.toLowerCase() === 'primary',
          observer: visit,
        };
        nameOperation(visit, request);
        carrier.allow(visit);
        const outcome = await visit.around(() =>
          visit.type === 'subscription' ? this.subscribe(visit, request) : engine.execute(request),
        );
        if (outcome instanceof Subscription) return outcome;
        result = outcome;
      }
    } catch (error) {
      result = { errors: [toClientError(error, visit)] };
    } finally {
      if (--this.running === 0) this.onIdle?.();
    }
    visit.finish(result.errors && carrier.signal?.aborted ? 'CANCELLED' : outcomeOf(result));
    return result;
  }

  /** Refuses a connection at its start, as `run` would refuse each of its operations. */
  async admit(incoming: Incoming): Promise<void> {
    this.schemaForOutsider((await this.parts.identify(incoming)).role);
  }

  /** Takes no more requests, and resolves once those under way are answered. */
  async drain(): Promise<void> {
    this.stopping = true;
    if (this.running > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  endSubscriptions(): void {
    // A WebSocket's client subscribes again only if its socket closes first, which the socket's owner sees to.
    for (const [subscription, transport] of this.subscriptions) {
      if (transport !== 'websocket') subscription.end(shuttingDown());
    }
  }

  private schemaForOutsider(role: string) {
    if (role.startsWith('$')) throw forbidden('A role\'s name cannot start with "$".');
    try {
      return this.parts.engine.schemaFor(role);
    } catch (error) {
      throw error instanceof GatewayError && error.code === 'FORBIDDEN' ? forbidden(error.message) : error;
    }
  }

  private async subscribe(visit: Visit, request: OperationRequest): Promise<Outcome> {
    const events = await this.parts.engine.subscribe(request);
    if (!(Symbol.asyncIterator in events)) return events;
    const { signal, caller } = request;
    const subscription: Subscription = new Subscription(events, visit, signal, () =>
      this.subscriptions.delete(subscription),
    );
    this.subscriptions.set(subscription, visit.transport);
    if (signal?.aborted) subscription.end();
    if (caller.expiresAt !== undefined) subscription.expireAt(caller.expiresAt);
    return subscription;
  }
}

function nameOperation(visit: Visit, { document, operationName }: OperationRequest): void {
  const operation = getOperationAST(document, operationName);
  if (operation) {
    visit.type = operation.operation;
    visit.name = operation.name?.value;
    return;
  }
  if (!operationName) throw new GatewayError('BAD_INPUT', 'The document has several operations. Give "operationName".');
  const given = operationName.slice(0, 100);
  const names = document.definitions.flatMap((node) => ('operation' in node && node.name ? [node.name.value] : []));
  throw new GatewayError('BAD_INPUT', `The document has no operation named "${given}".${didYouMean(given, names)}`);
}
