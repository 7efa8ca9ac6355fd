import { randomUUID } from 'node:crypto';
import type { OperationTypeNode } from 'graphql';
import type { Observer } from '../engine/types.js';
import type { Incoming } from './incoming.js';
import { type Logger, describeError } from './log.js';

export type Transport = 'http' | 'websocket' | 'library';

/** Follows one request for a monitor. */
export interface Probe extends Pick<Observer, 'statement' | 'bulk'> {
  /** Runs the operation inside the probe's own context. */
  around?<Result>(work: () => Result): Result;
  /** `outcome` is `OK`, or the first error's code. */
  finish(outcome: string, durationMs: number): void;
}

export type Monitor = (visit: Visit) => Probe;

const SAFE_REQUEST_ID = /^[\w.:=+/-]{1,128}$/;
const OUTCOMES_TO_WARN_OF = new Set(['UNAVAILABLE', 'TIMEOUT']);

/** One request, as logs, metrics and traces see it. With no monitors it asks the engine for nothing but faults. */
export class Visit implements Observer {
  readonly id: string;
  role: string | undefined;
  type: OperationTypeNode | undefined;
  name: string | undefined;
  statement: Observer['statement'];
  bulk: Observer['bulk'];
  private probes: Probe[] | undefined;
  private startedAt = 0;

  constructor(
    readonly transport: Transport,
    readonly incoming: Incoming | undefined,
    private readonly logger: Logger,
    monitors: readonly Monitor[],
  ) {
    this.id = requestId(incoming);
    if (monitors.length === 0) return;
    this.startedAt = performance.now();
    const probes = (this.probes = monitors.map((monitor) => monitor(this)));
    this.statement = (event) => probes.forEach((probe) => probe.statement?.(event));
    this.bulk = (model, counts) => probes.forEach((probe) => probe.bulk?.(model, counts));
  }

  fault(error: unknown): void {
    this.logger.error({ ...this.fields(), error: describeError(error, this.logger) }, 'internal error');
  }

  around<Result>(work: () => Result): Result {
    const probe = this.probes?.find((candidate) => candidate.around);
    return probe ? probe.around!(work) : work();
  }

  finish(outcome: string): void {
    if (OUTCOMES_TO_WARN_OF.has(outcome)) this.logger.warn({ ...this.fields(), outcome }, 'request failed');
    if (!this.probes) return;
    const durationMs = performance.now() - this.startedAt;
    for (const probe of this.probes) probe.finish(outcome, durationMs);
  }

  fields() {
    return { requestId: this.id, transport: this.transport, role: this.role, type: this.type, operation: this.name };
  }
}

/** The caller's own id where it is harmless in a log line and a header. */
export function requestId(incoming: Incoming | undefined): string {
  const given = incoming?.header('x-request-id');
  return given !== undefined && SAFE_REQUEST_ID.test(given) ? given : randomUUID();
}
