import type { Model } from '../../model/types.js';
import type { Hub } from '../hub.js';
import type { Channels } from './channels.js';
import type { Link } from './link.js';
import { changesIn, decode, openingOf } from './messages.js';

const MOST_MISSED_BEATS = 10;

/** Takes in the other instances' changes, and tells subscribers whenever some may not have come. */
export class Inbox {
  hearing = false;
  /** Called when `hearing` changes. */
  onChange?: () => void;
  private readonly models = new Set<Model>();
  private readonly byChannel = new Map<string, Model>();
  /** The other instances, each with the beats since it last spoke. */
  private readonly peers = new Map<string, number>();
  private readonly ownOpening: string;

  constructor(
    private readonly link: Link,
    private readonly channels: Channels,
    id: string,
    private readonly hub: Pick<Hub, 'deliver' | 'reportGap'>,
  ) {
    this.ownOpening = openingOf(id);
    link.redis.on('ready', () => void this.subscribeAll());
    link.redis.on('close', () => this.setHearing(false));
    link.redis.on('message', (channel: string, text: string) => this.receive(channel, text));
  }

  async listen(model: Model): Promise<void> {
    this.models.add(model);
    if (this.link.ready) await this.subscribe([model]);
  }

  unlisten(model: Model): void {
    this.models.delete(model);
    if (this.link.ready) this.link.redis.unsubscribe(this.channels.of(model)).catch(() => {});
  }

  beat(): void {
    if (!this.link.ready) return;
    if (!this.hearing) return void this.subscribeAll();
    this.link.redis.ping().catch(() => {});
    for (const [peer, beats] of this.peers) {
      this.peers.set(peer, beats + 1);
      if (beats < MOST_MISSED_BEATS) continue;
      this.peers.delete(peer);
      this.hub.reportGap('silent');
    }
  }

  private async subscribeAll(): Promise<void> {
    if (await this.subscribe([...this.models])) this.setHearing(true);
  }

  private async subscribe(models: Model[]): Promise<boolean> {
    for (const model of models) this.byChannel.set(this.channels.of(model), model);
    try {
      await this.link.redis.subscribe(this.channels.presence, ...models.map((model) => this.channels.of(model)));
      return true;
    } catch (error) {
      if (this.link.ready) this.link.cause = (error as Error).message;
      this.setHearing(false);
      return false;
    }
  }

  private setHearing(hearing: boolean): void {
    if (hearing === this.hearing) return;
    this.hearing = hearing;
    for (const peer of this.peers.keys()) this.peers.set(peer, 0);
    this.hub.reportGap(hearing ? 'over' : 'lost');
    this.onChange?.();
  }

  private receive(channel: string, text: string): void {
    if (text.startsWith(this.ownOpening)) return;
    const model = this.byChannel.get(channel);
    try {
      const message = decode(text);
      if (message.type === 'leaving') this.peers.delete(message.from);
      else this.peers.set(message.from, 0);
      if (model && 'rows' in message) this.hub.deliver(changesIn(model, message));
      else if (model) this.hub.reportGap('over', model);
    } catch {
      if (model) this.hub.reportGap('over', model);
    }
  }
}
