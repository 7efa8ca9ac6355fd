import { Readable } from 'node:stream';
import type { ExecutionResult } from 'graphql';
import { serialize } from '../results.js';
import { Subscription } from '../subscription.js';
import type { Visit } from '../visit.js';

const PING_MS = 12_000;
const PING = ':\n\n';
const COMPLETE = 'event: complete\ndata:\n\n';

/** Results as server-sent events, in graphql-sse's "distinct connections" mode. It pulls only as it is read. */
export class EventStream extends Readable {
  private pulling = false;
  private readonly pings = setInterval(() => this.pulling && this.readableLength === 0 && this.push(PING), PING_MS);

  constructor(
    private readonly source: Subscription | ExecutionResult,
    private readonly visit: Visit,
  ) {
    super();
    this.pings.unref();
    // Some clients do not see the headers until a first byte follows them.
    this.push(PING);
  }

  override _read(): void {
    if (!(this.source instanceof Subscription)) {
      this.send(this.source);
      return this.send(undefined);
    }
    // A ping makes Node ask again while the first answer is still awaited.
    if (this.pulling) return;
    this.pulling = true;
    void this.source.next().then((result) => {
      this.pulling = false;
      this.send(result);
    });
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.pings);
    if (this.source instanceof Subscription) this.source.end();
    done(error);
  }

  private send(result: ExecutionResult | undefined): void {
    if (result) return void this.push(`event: next\ndata: ${serialize(result, this.visit)}\n\n`);
    clearInterval(this.pings);
    this.push(COMPLETE);
    this.push(null);
  }
}
