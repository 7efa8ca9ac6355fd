import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, type Client } from 'graphql-ws';
import WebSocket from 'ws';
import { call, send } from '../harness/http.js';
import { median, type Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';

const SUBSCRIPTION = 'subscription { trackChanged { kind row { trackId composer album { title } } } }';
const UPDATE = `mutation ($id: Int!, $composer: String!) {
  updateTrack(where: { trackId: $id }, data: { composer: $composer }) { trackId }
}`;

export async function delivery(rig: Rig): Promise<Line[]> {
  const audience = await gatherAudience(rig, 1000);
  try {
    const rounds: number[][][] = [];
    for (let round = 0; round < rig.options.rounds; round++) {
      const writes = [];
      for (let write = 0; write < 5; write++) writes.push(await audience.write());
      rounds.push(writes);
    }
    const line = (label: string, pick: (times: number[]) => number) => ({
      label,
      values: rounds.map((writes) => median(writes.map(pick))),
      unit: 'ms',
    });
    return [
      line('From the write to the last subscriber', (times) => Math.max(...times)),
      line('From the write to the median subscriber', median),
    ];
  } finally {
    await audience.close();
  }
}

/** Subscribers on a WebSocket each, all known to be listening. */
export async function gatherAudience(rig: Rig, size: number) {
  const { port } = await rig.modelgate();
  const arrivals = new Map<string, number[]>();
  let failure: unknown;
  let writes = 0;

  const clients: Client[] = [];
  for (let index = 0; index < size; index++) {
    const client = createClient({ url: `ws://127.0.0.1:${port}/graphql`, webSocketImpl: WebSocket, retryAttempts: 0 });
    clients.push(client);
    client.subscribe<{ trackChanged: { row: { composer: string } } }>(
      { query: SUBSCRIPTION },
      {
        next({ data, errors }) {
          failure ??= errors?.[0];
          arrivals.get(data?.trackChanged.row.composer ?? '')?.push(performance.now());
        },
        error: (error) => (failure ??= error),
        complete: () => (failure ??= new Error('It was ended.')),
      },
    );
    // All at once would overflow the server's queue of connections to accept.
    if (index % 100 === 99) await sleep(100);
  }

  /** Resolves to the milliseconds after which each subscriber heard of one write. */
  async function tryWrite(patienceMs: number): Promise<number[]> {
    const id = rig.ids.tracks[++writes % rig.ids.tracks.length];
    const composer = `Composer ${writes} of ${size}`;
    const heard: number[] = [];
    arrivals.set(composer, heard);
    const started = performance.now();
    await send(port, call(UPDATE, { id, composer }));
    while (heard.length < size && performance.now() - started < patienceMs) await sleep(5);
    arrivals.delete(composer);
    if (failure) {
      const [first] = [failure].flat() as { message?: string; reason?: string }[];
      throw new Error(`A subscription failed: ${first?.message ?? first?.reason}`);
    }
    return heard.map((time) => time - started);
  }
  async function write(): Promise<number[]> {
    const times = await tryWrite(10_000);
    if (times.length !== size) throw new Error(`A write was heard ${times.length} times by ${size} subscribers.`);
    return times;
  }
  const close = () => Promise.allSettled(clients.map(async (client) => client.dispose()));

  // The protocol does not acknowledge a subscription, so only an event shows that it is in place.
  try {
    for (let attempt = 0; attempt < 30; attempt++) if ((await tryWrite(1000)).length === size) break;
    await write();
  } catch (error) {
    await close();
    throw error;
  }
  return { write, close };
}
