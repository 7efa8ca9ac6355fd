import { setTimeout as sleep } from 'node:timers/promises';
import { call, send, type Call } from '../harness/http.js';
import { interleave, percentile, type Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';
import { POINT } from './queries.js';
import { BULK_ROWS, bulkCall, resetSales, sales, sendBulk } from './sales.js';

const INTERVAL_MS = 5;

export async function readsDuringBulk(rig: Rig): Promise<Line[]> {
  const { port } = await rig.modelgate();
  const reads = POINT.variables(rig).map((variables) => call(POINT.modelgate, variables));
  const bulk = bulkCall('smartInsert', sales(rig, BULK_ROWS));

  /** Reads go out by the clock. A client that waited for each answer would count a long stall only once. */
  const readDuring = async (work: Promise<unknown>) => {
    const answers: Promise<number | Error>[] = [];
    const timer = setInterval(() => {
      const answer = send(port, reads[answers.length % reads.length] as Call);
      answers.push(answer.then(({ ms }) => ms).catch((error: Error) => error));
    }, INTERVAL_MS);
    await work.finally(() => clearInterval(timer));
    return (await Promise.all(answers)).map((answer) => {
      if (answer instanceof Error) throw answer;
      return answer;
    });
  };
  const runs = {
    idle: () => readDuring(sleep(1000)),
    busy: () => resetSales(rig).then(() => readDuring(sendBulk(port, bulk, { inserted: BULK_ROWS }))),
  };
  await interleave(1, runs);
  const { idle, busy } = await interleave(rig.options.rounds, runs);
  const line = (label: string, rounds: number[][], fraction: number) => ({
    label,
    values: rounds.map((times) => percentile(times, fraction)),
    unit: 'ms',
  });
  return [
    line('p99 during the call', busy, 0.99),
    line('p50 during the call', busy, 0.5),
    line('p99 with no call', idle, 0.99),
    line('p50 with no call', idle, 0.5),
  ];
}
