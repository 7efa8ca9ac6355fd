import type { Queryable } from '../database/types.js';
import { GatewayError } from '../errors.js';
import { familyKey } from '../model/lookup.js';
import type { Model } from '../model/types.js';
import { mapFields } from '../values/row.js';
import type { ChangeBatch, ChangeSink } from '../write/types.js';
import type { Feed } from './feed.js';
import type { Change } from './types.js';

/** The way to the other instances. None of its methods throws or waits long. */
export interface Bus extends ChangeSink {
  /** False while the others' changes do not arrive. */
  readonly hearing: boolean;
  /** Once this resolves, `wants(model)` is true on every instance, unless `hearing` is false. */
  listen(model: Model): Promise<void>;
  unlisten(model: Model): void;
  close(): Promise<void>;
}

export const GAPS = {
  lost: 'Events from other instances are not arriving. The subscription stays open, and says when they are back.',
  over: 'Some events were missed. The subscription stays open: read again what it follows.',
  silent: 'An instance has stopped answering, so its events may be missed. The subscription stays open.',
};

interface Topic {
  feeds: Map<string, Feed>;
  heard?: Promise<void>;
}

/** Hands each committed change to this process's feeds, and to the other instances where there is a bus. */
export class Hub implements ChangeSink {
  bus?: Bus;
  private readonly topics = new Map<Model, Topic>();

  /** `reader` is where events are read. */
  constructor(readonly reader: Queryable) {}

  wants(model: Model): boolean | Promise<boolean> {
    return this.topics.has(model) || (this.bus?.wants(model) ?? false);
  }

  publish(journal: ChangeBatch[]): void {
    for (const batch of journal) this.deliver(batch);
    this.bus?.publish(journal);
  }

  deliver({ model, kind, rows }: ChangeBatch): void {
    const feeds = this.topics.get(model)?.feeds;
    if (!feeds) return;
    const key = familyKey(model);
    const changes = rows.map((row): Change => ({ kind, row: kind === 'DELETED' ? row : mapFields(row, key) }));
    for (const feed of feeds.values()) feed.push(kind, changes);
  }

  /** Tells the subscribers of one model, or of all, that they miss events. */
  reportGap(gap: keyof typeof GAPS, model?: Model): void {
    const error = new GatewayError('UNAVAILABLE', GAPS[gap]);
    for (const [followed, { feeds }] of this.topics) {
      if (!model || followed === model) for (const feed of feeds.values()) feed.notify(error);
    }
  }

  /** The feed that goes by `name`, made if there is none. `heard` resolves once every instance gathers for it. */
  feed(model: Model, name: string, make: (onEmpty: () => void) => Feed): { feed: Feed; heard?: Promise<void> } {
    if (!this.topics.has(model)) this.topics.set(model, { feeds: new Map(), heard: this.bus?.listen(model) });
    const { feeds, heard } = this.topics.get(model)!;
    const remove = (): void => {
      feeds.delete(name);
      if (feeds.size > 0) return;
      this.topics.delete(model);
      this.bus?.unlisten(model);
    };
    if (!feeds.has(name)) feeds.set(name, make(remove));
    return { feed: feeds.get(name)!, heard };
  }

  async close(): Promise<void> {
    const error = new GatewayError('UNAVAILABLE', 'The server is stopping. Subscribe again.');
    for (const { feeds } of this.topics.values()) {
      for (const feed of feeds.values()) for (const subscriber of feed.subscribers) subscriber.close(error);
    }
    await this.bus?.close();
  }
}
