import type { ExecutionResult } from 'graphql';
import { GatewayError } from '../errors.js';
import { familyKey } from '../model/lookup.js';
import type { Model, Row } from '../model/types.js';
import { append } from '../values/group.js';
import { keyToken, type KeyToken } from '../values/row.js';
import type { ChangeKind } from '../write/types.js';
import type { Subscriber } from './subscriber.js';
import type { Change, ReadChanges, Reading } from './types.js';

const MOST_CHANGES_A_READ = 5000;
/** Past this, results are not kept for those who lag. They have the changes read again when they get there. */
const MOST_ROWS_KEPT = 50_000;
/** A read can see a deletion a moment before its event arrives. */
const DELETION_WAIT_MS = 500;

interface Results {
  list: ExecutionResult[];
  /** Where the run ended when it was read. */
  end: number;
}

/** Changes that are read together. Subscribers walk the chain, so what all have passed is garbage. */
export interface Run {
  changes: Change[];
  /** How many changes the feed had been given at this run's end. */
  end: number;
  /** The subscribers that have yet to take it. */
  takers: number;
  /** Takes no more changes. */
  sealed: boolean;
  notice?: ExecutionResult;
  results?: Promise<Results>;
  next?: Run;
}

/** The changes for the subscribers that would get the same results, read once for all of them and only on demand. */
export class Feed {
  readonly subscribers = new Set<Subscriber>();
  tail: Run = { changes: [], end: 0, takers: 0, sealed: true };
  private readonly kept = new Map<Run, number>();
  private keptRows = 0;
  private runLength = MOST_CHANGES_A_READ;
  private readonly awaitingDeletions = new Set<() => void>();

  constructor(
    readonly model: Model,
    private readonly kinds: ReadonlySet<ChangeKind>,
    private readonly readChanges: ReadChanges,
    private readonly backlog: number,
    private readonly onEmpty: () => void,
  ) {}

  /** Gives the run after which the subscriber starts. */
  join(subscriber: Subscriber): Run {
    this.subscribers.add(subscriber);
    this.tail.sealed = true;
    return this.tail;
  }

  leave(subscriber: Subscriber): void {
    if (this.subscribers.delete(subscriber) && this.subscribers.size === 0) this.onEmpty();
  }

  push(kind: ChangeKind, changes: readonly Change[]): void {
    // A deletion that nobody asked for may still tell how a row of an unread change last stood.
    if (!this.kinds.has(kind) && !(kind === 'DELETED' && this.tail.takers > 0)) return;
    this.dropLaggards(changes.length);
    if (this.subscribers.size === 0) return;
    for (const change of changes) {
      if (this.tail.sealed || this.tail.changes.length >= MOST_CHANGES_A_READ) this.extend();
      this.tail.changes.push(change);
      this.tail.end++;
    }
    if (kind === 'DELETED') for (const wake of this.awaitingDeletions) wake();
    for (const subscriber of this.subscribers) subscriber.wake();
  }

  /** Sends an error in its place among the changes, and goes on. */
  notify(error: GatewayError): void {
    this.dropLaggards(1);
    Object.assign(this.extend(), { notice: { data: null, errors: [error] }, sealed: true }).end++;
    for (const subscriber of this.subscribers) subscriber.wake();
  }

  /** The run may be shorter by the time that this resolves, with the rest of it next in the chain. */
  resultsOf(run: Run): Promise<Results> {
    run.sealed = true;
    return (run.results ??= run.notice ? Promise.resolve({ list: [run.notice], end: run.end }) : this.read(run));
  }

  /** One subscriber has taken the run, or never will. */
  release(run: Run): void {
    if (--run.takers === 0) this.forget(run);
  }

  private extend(): Run {
    const run: Run = { changes: [], end: this.tail.end, takers: this.subscribers.size, sealed: false };
    return (this.tail = this.tail.next = run);
  }

  private dropLaggards(arriving: number): void {
    for (const subscriber of this.subscribers) {
      if (this.tail.end + arriving - subscriber.position <= this.backlog) continue;
      const message = `This subscription fell more than ${this.backlog} events behind, and is closed. Subscribe again, and read what it missed.`;
      subscriber.close(new GatewayError('LIMIT_EXCEEDED', message));
    }
  }

  private async read(run: Run): Promise<Results> {
    let reading: Reading | undefined;
    for (;;) {
      if (run.changes.length > this.runLength) this.split(run, this.runLength);
      reading = await this.readChanges(run.changes, (vanished) => this.awaitLastStates(run, vanished));
      if (reading) break;
      this.runLength = Math.ceil(run.changes.length / 4);
    }
    this.runLength = Math.min(Math.ceil(this.runLength * 1.1), MOST_CHANGES_A_READ);
    for (const older of this.kept.keys()) if (this.keptRows + reading.weight > MOST_ROWS_KEPT) this.forget(older);
    if (run.takers > 0) {
      this.kept.set(run, reading.weight);
      this.keptRows += reading.weight;
    }
    return { list: reading.results, end: run.end };
  }

  private split(run: Run, length: number): void {
    const rest: Run = { changes: run.changes.splice(length), end: run.end, takers: run.takers, sealed: true };
    rest.next = run.next;
    run.next = rest;
    run.end -= rest.changes.length;
    if (this.tail === run) this.tail = rest;
  }

  private forget(run: Run): void {
    run.results = undefined;
    this.keptRows -= this.kept.get(run) ?? 0;
    this.kept.delete(run);
  }

  private async awaitLastStates(run: Run, vanished: Change[]): Promise<(Row | undefined)[]> {
    const deadline = performance.now() + DELETION_WAIT_MS;
    for (;;) {
      const states = this.lastStates(run, vanished);
      const left = deadline - performance.now();
      if (left <= 0 || !states.includes(undefined)) return states;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.awaitingDeletions.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, left);
        this.awaitingDeletions.add(wake);
      });
    }
  }

  /** For each change, the first deletion of its row that follows it. */
  private lastStates(start: Run, vanished: Change[]): (Row | undefined)[] {
    const key = familyKey(this.model);
    const states = new Map<Change, Row | undefined>(vanished.map((change) => [change, undefined]));
    const open = new Map<KeyToken, Change[]>();
    for (let run: Run | undefined = start; run && (run === start || open.size > 0); run = run.next) {
      for (const change of run.changes) {
        if (states.has(change)) append(open, keyToken(change.row, key), change);
        if (change.kind !== 'DELETED') continue;
        const token = keyToken(change.row, key);
        for (const earlier of open.get(token) ?? []) states.set(earlier, change.row);
        open.delete(token);
      }
    }
    return [...states.values()];
  }
}
