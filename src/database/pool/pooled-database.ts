import type { Provider } from '../../model/types.js';
import type { Connection, Driver } from '../driver.js';
import type {
  BeginOptions,
  Database,
  NamedResult,
  PoolState,
  Queryable,
  QueryResult,
  Statement,
  Transaction,
} from '../types.js';
import { Pool } from './pool.js';
import { ReplicaSet } from './replica-set.js';
import { Session } from './session.js';
import { PooledTransaction } from './transaction.js';

interface Options {
  replicas?: Driver[];
  embedded?: boolean;
  afterClose?: () => Promise<void>;
}

export class PooledDatabase implements Database {
  readonly provider: Provider;
  readonly embedded: boolean;
  readonly readers: Queryable;
  readonly namedSchema: string | undefined;
  defaultSchema: string | undefined;
  readonly #pool: Pool;
  readonly #replicas: PooledDatabase[];
  readonly #afterClose: Options['afterClose'];
  #closing: Promise<void> | undefined;

  constructor(driver: Driver, { replicas = [], embedded = false, afterClose }: Options = {}) {
    this.provider = driver.provider;
    this.namedSchema = driver.namedSchema;
    this.embedded = embedded;
    this.#pool = new Pool(driver);
    this.#afterClose = afterClose;
    this.#replicas = replicas.map((replica) => new PooledDatabase(replica));
    this.readers = replicas.length > 0 ? new ReplicaSet(this, this.#replicas) : this;
  }

  async start(): Promise<void> {
    const connection = await this.#pool.start();
    this.defaultSchema = connection.defaultSchema;
  }

  query(statement: Statement, signal?: AbortSignal): Promise<QueryResult> {
    return this.#run((connection) => connection.query(statement), signal);
  }

  queryNamed(statement: Statement, signal?: AbortSignal): Promise<NamedResult> {
    return this.#run((connection) => connection.queryNamed(statement), signal);
  }

  async begin(options: BeginOptions = {}): Promise<Transaction> {
    const session = await this.#pool.acquire(options.signal);
    const transaction = new PooledTransaction(session, () => this.#pool.release(session));
    try {
      await session.run((connection) => connection.begin(options), options.signal);
      return transaction;
    } catch (error) {
      await transaction.rollback();
      throw error;
    }
  }

  async runScript(sql: string): Promise<void> {
    const session = await this.#pool.acquire();
    try {
      await session.connection.runScript(sql);
    } finally {
      this.#pool.release(session);
    }
  }

  poolState(): PoolState {
    return this.#pool.state();
  }

  close(): Promise<void> {
    const closeAll = () => Promise.all([this.#pool, ...this.#replicas].map((part) => part.close()));
    return (this.#closing ??= closeAll().then(() => this.#afterClose?.()));
  }

  async #run<Result>(work: (connection: Connection) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const acquired = this.#pool.acquire(signal);
    const session = acquired instanceof Session ? acquired : await acquired;
    try {
      return await session.run(work, signal);
    } finally {
      this.#pool.release(session);
    }
  }
}
