import { fork, type ChildProcess } from 'node:child_process';
import type { Settings } from '../../config/schema.js';
import { SetupError } from '../../errors.js';
import { DatabaseError } from '../database-error.js';
import type { Connection, Driver } from '../driver.js';
import { timerDelay } from '../pool/waiting.js';
import type { BeginOptions, NamedResult, Statement } from '../types.js';
import { translateFailure } from './errors.js';
import type { Request, Response, SqliteFile } from './messages.js';

/**
 * better-sqlite3 cannot interrupt a statement, and a thread cannot be ended while it is in native code.
 * So the file is opened in a child process, which is killed to stop one.
 */
export function sqliteDriver(file: SqliteFile, { pool, limits }: Settings): Driver {
  let lastExit: Promise<unknown> = Promise.resolve();
  return {
    provider: 'sqlite',
    poolSize: 1,
    // Whoever has the one connection may rightly keep it for a statement's whole time.
    waitMs: pool.waitMs + limits.timeoutMs,
    timeoutMs: limits.timeoutMs,
    graceMs: 250,
    async connect() {
      await lastExit;
      const connection = new ChildConnection();
      lastExit = connection.exited;
      try {
        await connection.send({ kind: 'open', file, busyMs: timerDelay(pool.waitMs) });
        return connection;
      } catch (error) {
        connection.destroy();
        throw explainOpenFailure(error as Error, file.path);
      }
    },
    stopped: () => lastExit,
  };
}

function explainOpenFailure(cause: Error, path: string): SetupError {
  const message = /better[-_]sqlite3|bindings file|NODE_MODULE_VERSION/.test(cause.message)
    ? 'SQLite needs the package better-sqlite3, which is missing or was built for another Node.js. Run "npm install better-sqlite3@12".'
    : `Cannot open ${path} as a SQLite database (${cause.message}). Check the path and the file's permissions.`;
  return new SetupError(message, { cause });
}

class ChildConnection implements Connection {
  broken = false;
  lostTransaction = false;
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  #pending: { resolve(result: NamedResult): void; reject(error: DatabaseError): void } | undefined;

  constructor() {
    const url = new URL('./child.js', import.meta.url);
    // This process's own flags, such as --eval or --inspect, would misfire there.
    this.#child = fork(url, { execArgv: [], serialization: 'advanced', stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    this.#child.on('message', ({ result, failure }: Response) => {
      this.lostTransaction = failure !== undefined && !failure.inTransaction;
      if (failure) this.#pending?.reject(translateFailure(failure));
      else this.#pending?.resolve(result!);
    });
    this.exited = new Promise((resolve) => {
      const onEnd = () => {
        this.destroy();
        this.#pending?.reject(stopped());
        resolve();
      };
      this.#child.on('exit', onEnd).on('error', onEnd);
    });
  }

  send(request: Request): Promise<NamedResult> {
    if (this.broken) return Promise.reject(stopped());
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
      this.#child.send(request);
    });
  }

  query({ text, values, once }: Statement): Promise<NamedResult> {
    return this.send({ kind: 'query', statement: { text, values, once }, named: false });
  }

  queryNamed({ text, values, once }: Statement): Promise<NamedResult> {
    return this.send({ kind: 'query', statement: { text, values, once }, named: true });
  }

  begin({ snapshot = false }: BeginOptions): Promise<unknown> {
    return this.send({ kind: 'begin', snapshot });
  }

  async end(verb: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    await this.send({ kind: 'end', verb });
  }

  async runScript(sql: string): Promise<void> {
    await this.send({ kind: 'script', sql });
  }

  destroy(): void {
    this.broken = true;
    this.#child.kill('SIGKILL');
  }

  close(): Promise<void> {
    this.broken = true;
    this.#child.disconnect();
    return this.exited;
  }
}

function stopped(): DatabaseError {
  return new DatabaseError('unavailable', 'The SQLite process has stopped.');
}
