import { DatabaseError } from '../database-error.js';
import type { Connection, Driver } from '../driver.js';
import type { PoolState } from '../types.js';
import { Session } from './session.js';
import { abortWatchers, cancelled, timerDelay } from './waiting.js';

const CLOSE_WAIT_MS = 2000;
const CONNECT_AGAIN_MS = 250;

interface Waiter {
  resolve(session: Session): void;
  reject(error: unknown): void;
  /** `performance.now()` when it gives up. */
  deadline: number;
  watchers: Set<() => void> | undefined;
  onAbort(): void;
}

/** Connections opened on demand, handed out first come, first served. */
export class Pool {
  readonly #sessions = new Set<Session>();
  readonly #idle: Session[] = [];
  readonly #waiters = new Set<Waiter>();
  /** Connections being opened, and being closed. */
  readonly #opening = new Set<Promise<void>>();
  readonly #ending = new Set<Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;
  #onAllIdle: (() => void) | undefined;

  constructor(private readonly driver: Driver) {}

  /** Opens the first connection, failing with the driver's own error. */
  async start(): Promise<Connection> {
    const connection = await this.driver.connect();
    this.#adopt(new Session(connection, this.driver));
    return connection;
  }

  acquire(signal?: AbortSignal): Session | Promise<Session> {
    if (this.#closed) throw closed();
    if (signal?.aborted) throw cancelled();
    for (let session = this.#idle.pop(); session; session = this.#idle.pop()) {
      if (!session.connection.broken) return session;
      this.#discard(session);
    }
    return new Promise((resolve, reject) => {
      const waiter: Waiter = {
        resolve,
        reject,
        deadline: performance.now() + this.driver.waitMs,
        watchers: signal && abortWatchers(signal),
        onAbort: () => this.#dequeue(waiter).reject(cancelled()),
      };
      waiter.watchers?.add(waiter.onAbort);
      this.#waiters.add(waiter);
      this.#timer ??= setTimeout(this.#expire, timerDelay(this.driver.waitMs));
      this.#grow();
    });
  }

  release(session: Session): void {
    if (session.connection.broken) {
      this.#discard(session);
      this.#grow();
    } else {
      const [waiter] = this.#waiters;
      if (waiter) this.#dequeue(waiter).resolve(session);
      else this.#idle.push(session);
    }
    if (this.#idle.length === this.#sessions.size) this.#onAllIdle?.();
  }

  state(): PoolState {
    const live = (sessions: Iterable<Session>) => [...sessions].filter(({ connection }) => !connection.broken).length;
    return { open: live(this.#sessions), idle: live(this.#idle), waiting: this.#waiters.size };
  }

  /** Gives work in progress a moment to finish, then cuts it off. */
  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const waiter of this.#waiters) this.#dequeue(waiter).reject(closed());
    await Promise.all(this.#opening);
    if (this.#idle.length < this.#sessions.size) {
      await new Promise<void>((resolve) => {
        this.#onAllIdle = resolve;
        this.#timer = setTimeout(resolve, CLOSE_WAIT_MS);
      });
      clearTimeout(this.#timer);
    }
    for (const session of this.#sessions) {
      if (!this.#idle.includes(session)) session.connection.destroy();
      this.#discard(session);
    }
    await Promise.all(this.#ending);
    await this.driver.stopped?.();
  }

  #adopt(session: Session): void {
    this.#sessions.add(session);
    this.release(session);
  }

  #discard(session: Session): void {
    if (!this.#sessions.delete(session)) return;
    const ending = session.close().then(() => void this.#ending.delete(ending));
    this.#ending.add(ending);
  }

  #dequeue(waiter: Waiter): Waiter {
    this.#waiters.delete(waiter);
    waiter.watchers?.delete(waiter.onAbort);
    return waiter;
  }

  #grow(): void {
    while (
      !this.#retry &&
      this.#opening.size < this.#waiters.size &&
      this.#sessions.size + this.#opening.size < this.driver.poolSize
    ) {
      const opening: Promise<void> = this.driver.connect().then(
        (connection) => {
          this.#opening.delete(opening);
          this.#adopt(new Session(connection, this.driver));
        },
        (cause: unknown) => {
          this.#opening.delete(opening);
          // A server that is merely out of connections still serves the queue through those that are open.
          if (this.state().open === 0) this.#failWaiters(cause);
          else this.#retry ??= setTimeout(this.#growAgain, CONNECT_AGAIN_MS).unref();
        },
      );
      this.#opening.add(opening);
    }
  }

  readonly #growAgain = (): void => {
    this.#retry = undefined;
    this.#grow();
  };

  #failWaiters(cause: unknown): void {
    const reason = cause instanceof Error ? cause.message : String(cause);
    const error = new DatabaseError('unavailable', `Cannot connect to the database: ${reason}`, {}, { cause });
    for (const waiter of this.#waiters) this.#dequeue(waiter).reject(error);
  }

  readonly #expire = (): void => {
    this.#timer = undefined;
    for (const waiter of this.#waiters) {
      const left = waiter.deadline - performance.now();
      if (left > 0) {
        this.#timer = setTimeout(this.#expire, timerDelay(left));
        return;
      }
      const error =
        this.#sessions.size === 0
          ? new DatabaseError('unavailable', 'The database does not answer.')
          : new DatabaseError('timeout', `No database connection came free within ${this.driver.waitMs} ms.`);
      this.#dequeue(waiter).reject(error);
    }
  };
}

function closed(): DatabaseError {
  return new DatabaseError('unavailable', 'The database has been closed.');
}
