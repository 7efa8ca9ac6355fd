import { setTimeout as sleep } from 'node:timers/promises';
import { call, send, type Call } from '../harness/http.js';
import type { Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';
import { EVERYTHING, NESTED, POINT, type Read } from './queries.js';
import { bulkCall, resetSales, sales, sendBulk } from './sales.js';
import { gatherAudience } from './subscribers.js';

/** Three kinds of read, overlapping bulk upserts, and writes heard by 50 subscribers, all at once. */
export async function soak(rig: Rig): Promise<Line[]> {
  const server = await rig.modelgate();
  const audience = await gatherAudience(rig, 50);
  await resetSales(rig, sales(rig, 2000));
  const upserts = [1, 2, 3].map((edition) => bulkCall('upsertAll', sales(rig, 2000, edition)));
  const end = performance.now() + (rig.options.soak ?? 0) * 60_000;
  const errors = new Map<string, number>();
  const memory: number[] = [];
  let requests = 0;

  const repeat = async (pauseMs: number, step: (turn: number) => Promise<unknown>) => {
    for (let turn = 0; performance.now() < end; turn++) {
      requests++;
      await step(turn).catch(async ({ message }: Error) => {
        errors.set(message, (errors.get(message) ?? 0) + 1);
        await sleep(100);
      });
      if (pauseMs > 0) await sleep(pauseMs);
    }
  };
  const readers = (read: Read, count: number, pauseMs: number) => {
    const calls = read.variables(rig).map((variables) => call(read.modelgate, variables));
    return Array.from({ length: count }, (_, reader) =>
      repeat(pauseMs, (turn) => send(server.port, calls[(turn + reader * 37) % calls.length] as Call)),
    );
  };
  const upserter = () => repeat(500, (turn) => sendBulk(server.port, upserts[turn % 3] as Call, { updated: 2000 }));
  const watchMemory = async () => {
    do memory.push(await sleep(1000).then(() => server.megabytes().now));
    while (performance.now() < end);
  };
  await Promise.all([
    ...readers(POINT, 4, 0),
    ...readers(NESTED, 3, 0),
    ...readers(EVERYTHING, 1, 200),
    upserter(),
    upserter(),
    repeat(100, audience.write),
    watchMemory(),
  ]).finally(audience.close);

  for (const [message, count] of [...errors].slice(0, 10)) console.error(`  ${count} times: ${message}`);
  const quarter = (index: number) =>
    memory.slice(Math.floor((index * memory.length) / 4), Math.ceil(((index + 1) * memory.length) / 4));
  return [
    { label: 'Requests', values: [requests], unit: '' },
    { label: 'Errors', values: [[...errors.values()].reduce((sum, count) => sum + count, 0)], unit: '', atMost: 0 },
    ...[0, 1, 2, 3].map((index) => ({ label: `Memory in quarter ${index + 1}`, values: quarter(index), unit: 'MB' })),
  ];
}
