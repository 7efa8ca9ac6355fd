import { Redis } from 'ioredis';

// Counted in beats and not by the clock, so that a busy event loop is not taken for a dead server.
const MOST_SILENT_BEATS = 5;

/** A connection that queues nothing while it is down, comes back by itself, and is dropped when it hangs. */
export class Link {
  readonly redis: Redis;
  /** Why it last failed. */
  cause = 'the connection closed';
  private bytesRead = 0;
  private silentBeats = 0;

  constructor(url: string) {
    this.redis = new Redis(url, {
      protocol: 2,
      enableOfflineQueue: false,
      autoResubscribe: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      disconnectTimeout: 100,
      retryStrategy: (attempt) => Math.min(attempt * 100, 2000),
    });
    this.redis.on('error', (error: NodeJS.ErrnoException) => (this.cause = error.code ?? error.message));
  }

  get ready(): boolean {
    return this.redis.status === 'ready';
  }

  /** Its owner sends something on every beat, so there is always an answer to expect. */
  beat(): void {
    if (!this.ready && this.redis.status !== 'connect') return void (this.silentBeats = 0);
    const { bytesRead } = this.redis.stream;
    this.silentBeats = bytesRead === this.bytesRead ? this.silentBeats + 1 : 0;
    this.bytesRead = bytesRead;
    if (this.silentBeats < MOST_SILENT_BEATS) return;
    this.cause = 'it does not answer';
    this.reset();
  }

  reset(): void {
    this.silentBeats = 0;
    this.redis.stream?.destroy();
  }
}
