import { randomUUID } from 'node:crypto';
import type { Database } from '../../database/types.js';
import type { Bus, Hub } from '../hub.js';
import { Channels } from './channels.js';
import { Inbox } from './inbox.js';
import { Link } from './link.js';
import { Outbox } from './outbox.js';

const BEAT_MS = 1000;
const START_WAIT_MS = 2000;
/** After a failover the address may lead to a server with another identity, which newer instances go by. */
const BEATS_BETWEEN_IDENTITY_CHECKS = 30;

/** Waits a moment for Redis, and starts without it if need be. */
export async function openRedisBus(
  url: string,
  database: Database,
  hub: Hub,
  warn?: (message: string) => void,
): Promise<Bus> {
  const channels = new Channels(database, Number(/^[^?]*[^/]\/(\d+)(?:\?|$)/.exec(url)?.[1] ?? 0));
  await channels.refresh();
  const id = randomUUID();
  const links = [new Link(url), new Link(url)] as const;
  const outbox = new Outbox(links[0], channels, id);
  const inbox = new Inbox(links[1], channels, id, hub);
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, START_WAIT_MS);
    const check = (): void => void (inbox.hearing && links[0].ready && (clearTimeout(timer), resolve()));
    inbox.onChange = check;
    links[0].redis.once('ready', check);
  });
  inbox.onChange = () =>
    warn?.(
      inbox.hearing
        ? 'Redis is back: events are shared again.'
        : `Redis is lost (${links[1].cause}): events stay within this process until it is back.`,
    );
  if (!inbox.hearing) inbox.onChange();

  let beats = 0;
  const timer = setInterval(() => {
    for (const part of [...links, outbox, inbox]) part.beat();
    if (++beats % BEATS_BETWEEN_IDENTITY_CHECKS > 0) return;
    channels.refresh().then(
      (changed) => changed && links[1].reset(),
      () => {},
    );
  }, BEAT_MS);

  return {
    get hearing() {
      return inbox.hearing;
    },
    wants: (model) => outbox.wants(model),
    publish: (journal) => outbox.publish(journal),
    listen: (model) => inbox.listen(model),
    unlisten: (model) => inbox.unlisten(model),
    async close() {
      inbox.onChange = undefined;
      // The beat goes on meanwhile, and drops a connection that hangs.
      await outbox.finish();
      clearInterval(timer);
      for (const { redis } of links) redis.disconnect();
    },
  };
}
