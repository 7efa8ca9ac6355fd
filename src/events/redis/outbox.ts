import type { Model, Row } from '../../model/types.js';
import { append } from '../../values/group.js';
import type { ChangeBatch } from '../../write/types.js';
import type { Channels } from './channels.js';
import type { Link } from './link.js';
import { encodeChanges, signal } from './messages.js';

/** The longest that a write waits to hear whether anyone listens. */
const MOST_WAIT_MS = 50;
const MOST_ROWS_WAITING = 1_000_000;
const MOST_CHARACTERS_UNDER_WAY = 1024 * 1024;

/** Sends this instance's changes in order, after their commit, and owns up to those that it could not send. */
export class Outbox {
  private waiting = new Map<Model, ChangeBatch[]>();
  private waitingRows = 0;
  private sending?: Promise<void>;
  /** The models whose subscribers are yet to be told of a gap. */
  private readonly missed = new Set<Model>();
  private overdue = 0;

  constructor(
    private readonly link: Link,
    private readonly channels: Channels,
    private readonly id: string,
  ) {
    link.redis.on('ready', () => this.beat());
  }

  /** In doubt it says yes, so that a change is either sent or known to be missed. */
  wants(model: Model): boolean | Promise<boolean> {
    if (!this.link.ready || this.overdue > 0) return true;
    return new Promise((resolve) => {
      let late = false;
      const timer = setTimeout(() => {
        late = true;
        this.overdue++;
        resolve(true);
      }, MOST_WAIT_MS);
      const settle = (wanted: boolean): void => {
        clearTimeout(timer);
        if (late) this.overdue--;
        resolve(wanted);
      };
      this.isHeard(model).then(settle, () => settle(true));
    });
  }

  publish(journal: ChangeBatch[]): void {
    for (const batch of journal) {
      if (!this.link.ready || this.waitingRows + batch.rows.length > MOST_ROWS_WAITING) this.missed.add(batch.model);
      else {
        append(this.waiting, batch.model, batch);
        this.waitingRows += batch.rows.length;
      }
    }
    if (this.waiting.size > 0) this.sending ??= this.sendAll();
  }

  beat(): void {
    if (!this.link.ready) return;
    this.admitGaps();
    this.link.redis.publish(this.channels.presence, signal(this.id, 'alive')).catch(() => {});
  }

  /** Sends what is left. An instance that leaves without a word is taken to have lost events. */
  async finish(): Promise<void> {
    await this.sending;
    this.admitGaps();
    await this.link.redis.publish(this.channels.presence, signal(this.id, 'leaving')).catch(() => {});
  }

  private admitGaps(): void {
    for (const model of this.missed) {
      this.missed.delete(model);
      this.link.redis.publish(this.channels.of(model), signal(this.id, 'gap')).catch(() => this.missed.add(model));
    }
  }

  private async isHeard(model: Model): Promise<boolean> {
    const [, listeners] = await this.link.redis.pubsub('NUMSUB', this.channels.of(model));
    return listeners !== 0;
  }

  private async sendAll(): Promise<void> {
    while (this.waiting.size > 0) {
      const taken = [...this.waiting];
      [this.waiting, this.waitingRows] = [new Map(), 0];
      await Promise.all(taken.map(([model, batches]) => this.send(model, batches).catch(() => this.missed.add(model))));
    }
    this.sending = undefined;
  }

  private async send(model: Model, batches: ChangeBatch[]): Promise<void> {
    // The journal also holds what was gathered only for a hook.
    if (!(await this.isHeard(model))) return;
    let [underWay, characters] = [[] as Promise<unknown>[], 0];
    for (const message of this.messages(model, batches)) {
      underWay.push(this.link.redis.publish(this.channels.of(model), message).catch(() => this.missed.add(model)));
      if ((characters += message.length) < MOST_CHARACTERS_UNDER_WAY) continue;
      await Promise.all(underWay);
      [underWay, characters] = [[], 0];
    }
    await Promise.all(underWay);
  }

  /** Neighbouring batches of one kind share messages. */
  private *messages(model: Model, batches: ChangeBatch[]): Generator<string> {
    let at = 0;
    function* rowsOfOneKind(): Generator<Row> {
      for (const { kind } = batches[at]!; batches[at]?.kind === kind; at++) yield* batches[at]!.rows;
    }
    while (at < batches.length) yield* encodeChanges(this.id, model, batches[at]!.kind, rowsOfOneKind());
  }
}
