import type { ExecutionResult, GraphQLError } from 'graphql';
import type { Observer } from '../engine/types.js';
import type { Feed, Run } from './feed.js';

type Step = IteratorResult<ExecutionResult>;
const DONE: Step = { done: true, value: undefined };

/** One subscriber's place in a feed. Its owner asks for one result at a time. */
export class Subscriber implements AsyncIterableIterator<ExecutionResult> {
  /** The last run taken. Absent once closed. */
  private run?: Run;
  private taken: number;
  private results: ExecutionResult[] = [];
  private sent = 0;
  private lastWord?: ExecutionResult;
  private resume?: () => void;

  constructor(
    private readonly feed: Feed,
    readonly observer?: Observer,
  ) {
    this.run = feed.join(this);
    this.taken = this.run.end;
  }

  /** How many of the feed's changes it is through with. */
  get position(): number {
    return this.taken - (this.results.length - this.sent);
  }

  /** Sends an error ahead of the first change. */
  greet(error: GraphQLError): void {
    this.results = [{ data: null, errors: [error] }];
  }

  async next(): Promise<Step> {
    while (this.run) {
      if (this.sent < this.results.length) return { done: false, value: this.results[this.sent++]! };
      [this.results, this.sent] = [[], 0];
      const run = this.upcoming();
      if (!run) {
        await new Promise<void>((resume) => (this.resume = resume));
        continue;
      }
      const { list, end } = await this.feed.resultsOf(run);
      if (!this.run) break;
      [this.run, this.taken, this.results] = [run, end, list];
      this.feed.release(run);
    }
    const value = this.lastWord;
    this.lastWord = undefined;
    return value ? { done: false, value } : DONE;
  }

  wake(): void {
    this.resume?.();
    this.resume = undefined;
  }

  /** With an error, that is the last result. */
  close(error?: GraphQLError): void {
    if (!this.run) return;
    for (let run = this.upcoming(); run; run = run.next) this.feed.release(run);
    [this.run, this.results, this.sent] = [undefined, [], 0];
    this.lastWord = error && { errors: [error] };
    this.feed.leave(this);
    this.wake();
  }

  async return(): Promise<Step> {
    this.close();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** A run that it took whole may since have been split for another. */
  private upcoming(): Run | undefined {
    let run = this.run!.next;
    while (run && run.end <= this.taken) run = run.next;
    return run;
  }
}
