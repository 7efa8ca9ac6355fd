import type { ExecutionResult, GraphQLError } from 'graphql';
import { LONGEST_TIMER } from '../config/checks.js';
import { unauthenticated } from './refusal.js';
import { outcomeOf, toClientError } from './results.js';
import type { Visit } from './visit.js';

/** The engine's events for one subscriber, pulled one at a time, until either side or the token ends them. */
export class Subscription {
  private ended = false;
  private lastWord: ExecutionResult | undefined;
  private outcome = 'OK';
  private wake: (() => void) | undefined;
  private expiry: NodeJS.Timeout | undefined;
  private readonly onAbort = () => this.end();

  constructor(
    private readonly events: AsyncIterableIterator<ExecutionResult>,
    private readonly visit: Visit,
    private readonly signal: AbortSignal | undefined,
    private readonly onEnd: () => void,
  ) {
    signal?.addEventListener('abort', this.onAbort);
  }

  /** The next result, or nothing once the subscription is over. Never rejects. */
  async next(): Promise<ExecutionResult | undefined> {
    if (!this.ended) {
      const step = await new Promise<IteratorResult<ExecutionResult> | void>((resolve) => {
        this.wake = resolve;
        this.events.next().then(resolve, (error: unknown) => this.fail(error));
      });
      if (step && !step.done && !this.ended) {
        this.outcome = outcomeOf(step.value);
        return step.value;
      }
      this.end();
    }
    const result = this.lastWord;
    this.lastWord = undefined;
    return result;
  }

  /** With an error, that is the last result. */
  end(error?: GraphQLError): void {
    if (this.ended) return;
    this.ended = true;
    this.lastWord = error && { errors: [error] };
    clearTimeout(this.expiry);
    this.signal?.removeEventListener('abort', this.onAbort);
    this.wake?.();
    this.events.return?.().catch((fault: unknown) => this.visit.fault(fault));
    this.visit.finish(this.lastWord ? outcomeOf(this.lastWord) : this.outcome);
    this.onEnd();
  }

  expireAt(time: number): void {
    const left = time - Date.now();
    if (left <= 0) this.end(unauthenticated('The token has expired.'));
    else if (!this.ended) this.expiry = setTimeout(() => this.expireAt(time), Math.min(left, LONGEST_TIMER)).unref();
  }

  private fail(error: unknown): void {
    if (!this.ended) this.end(toClientError(error, this.visit));
  }
}
