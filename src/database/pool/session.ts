import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseError } from '../database-error.js';
import type { Connection, Driver } from '../driver.js';
import { abortWatchers, cancelled, timerDelay } from './waiting.js';

const CANCEL_AGAIN_MS = 200;

/** A connection under watch: its work is stopped when it runs too long or its caller leaves. */
export class Session {
  /** Counts pieces of work, so that a late timer cannot stop the next one. */
  #turn = 0;
  #running = false;
  #stopped: DatabaseError | undefined;
  #cancelling: Promise<void> | undefined;
  #graceTimer: NodeJS.Timeout | undefined;
  readonly #timer: NodeJS.Timeout;

  constructor(
    readonly connection: Connection,
    private readonly driver: Driver,
  ) {
    this.#timer = setTimeout(this.#onTimer, timerDelay(driver.timeoutMs)).unref();
  }

  async run<Result>(work: (connection: Connection) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    if (signal?.aborted) throw cancelled();
    const watchers = signal && abortWatchers(signal).add(this.#onAbort);
    this.#turn++;
    this.#running = true;
    this.#timer.refresh();
    try {
      return await work(this.connection);
    } catch (error) {
      throw this.#stopped ?? error;
    } finally {
      this.#running = false;
      watchers?.delete(this.#onAbort);
      if (this.#stopped) {
        // A request to cancel that is still on its way would hit the next statement.
        if (!this.connection.broken) await this.#cancelling;
        clearTimeout(this.#graceTimer);
        this.#stopped = undefined;
      }
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    if (this.connection.broken) this.connection.destroy();
    else await this.connection.close().catch(() => this.connection.destroy());
  }

  readonly #onAbort = (): void => this.#stop(cancelled(), this.driver.graceMs);

  readonly #onTimer = (): void => {
    const turn = this.#turn;
    // If this process was busy, the answer may be here already, unread.
    setImmediate(() => {
      if (turn !== this.#turn) return;
      const error = new DatabaseError('timeout', 'The statement ran past its time limit.');
      this.#stop(error, this.connection.cancel ? this.driver.graceMs : 0);
    });
  };

  #stop(reason: DatabaseError, graceMs: number): void {
    if (!this.#running || this.#stopped) return;
    this.#stopped = reason;
    this.#graceTimer = setTimeout(() => {
      // A server that heeds neither its own time limit nor a request to cancel is as good as gone.
      if (this.connection.cancel && reason.kind === 'timeout') {
        this.#stopped = new DatabaseError('unavailable', 'The database has stopped answering.');
      }
      this.connection.destroy();
    }, graceMs);
    if (this.connection.cancel) void this.#cancelUntilStopped(this.#turn);
  }

  /** A server ignores a request to cancel that overtakes its statement. */
  async #cancelUntilStopped(turn: number): Promise<void> {
    while (this.#running && turn === this.#turn) {
      await (this.#cancelling = this.connection.cancel?.());
      await sleep(CANCEL_AGAIN_MS, undefined, { ref: false });
    }
  }
}
