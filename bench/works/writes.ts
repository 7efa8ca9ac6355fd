import assert from 'node:assert/strict';
import { call, send } from '../harness/http.js';
import { interleave, median, ratio, type Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';
import { BULK_ROWS, bulkCall, checkedWrite, resetSales, sales, sendBulk, unnestStatement } from './sales.js';

export async function insert(rig: Rig): Promise<Line[]> {
  const { port } = await rig.modelgate();
  const prisma = rig.prisma();
  const rows = sales(rig, BULK_ROWS);
  const isBad = (index: number) => index % 100 === 50;
  const faults = [{ saleId: 1 }, { trackId: -1 }, { buyer: null }];
  const spoiled = rows.map((row, index) => (isBad(index) ? { ...row, ...faults[Math.floor(index / 100) % 3] } : row));
  const good = rows.filter((_, index) => !isBad(index));
  const [cleanCall, spoiledCall] = [bulkCall('smartInsert', rows), bulkCall('smartInsert', spoiled)];
  const statement = unnestStatement(rows);
  const [writeAll, writeGood] = [await checkedWrite(rig, [], rows), await checkedWrite(rig, [], good)];

  const quick = {
    clean: () => writeAll(() => sendBulk(port, cleanCall, { inserted: BULK_ROWS })),
    bad: () => writeGood(() => sendBulk(port, spoiledCall, { inserted: good.length, failed: BULK_ROWS - good.length })),
    unnest: () => writeAll(() => rig.database.query(statement)),
  };
  await interleave(1, quick);
  await resetSales(rig);
  await prisma.sale.createMany({ data: rows.slice(0, 2000) });
  const { clean, bad, unnest, createMany } = await interleave(rig.options.rounds, {
    ...quick,
    createMany: () => writeAll(() => patiently(prisma, (client) => client.sale.createMany({ data: rows }))),
  });
  return [
    ratio('smartInsert / Prisma createMany', createMany, clean, { atLeast: 8 }),
    ratio('smartInsert / one bare unnest', unnest, clean, { atLeast: 0.5 }),
    ratio('With 1% bad rows / clean', clean, bad, { atLeast: 0.7 }),
    rowRate('smartInsert over HTTP', clean),
    rowRate('The same with 1% bad rows', bad),
    rowRate('One bare unnest, no HTTP', unnest),
    rowRate('Prisma createMany, no HTTP', createMany),
  ];
}

/** The whole 50,000 would take the loop most of a minute a round, and its rate is what is compared. */
const LOOP_ROWS = 5000;

export async function upsert(rig: Rig): Promise<Line[]> {
  const { port } = await rig.modelgate();
  const everyOther = (count: number) => sales(rig, count).filter((_, index) => index % 2 === 0);
  const [rows, loopRows] = [sales(rig, BULK_ROWS, 1), sales(rig, LOOP_ROWS, 1)];
  const sent = bulkCall('upsertAll', rows);
  const writeAll = await checkedWrite(rig, everyOther(BULK_ROWS), rows);
  const writeFew = await checkedWrite(rig, everyOther(LOOP_ROWS), loopRows);
  const upsertEach = (some: typeof rows) =>
    patiently(rig.prisma(), async (client) => {
      for (const row of some) await client.sale.upsert({ where: { saleId: row.saleId }, create: row, update: row });
    });
  const runs = {
    bulk: () => writeAll(() => sendBulk(port, sent, { inserted: BULK_ROWS / 2, updated: BULK_ROWS / 2 })),
    loop: async () => (await writeFew(() => upsertEach(loopRows))) * (BULK_ROWS / LOOP_ROWS),
  };
  await runs.bulk();
  await upsertEach(loopRows.slice(0, 500));
  const { bulk, loop } = await interleave(rig.options.rounds, runs);
  return [
    ratio('upsertAll / Prisma upsert loop', loop, bulk, { atLeast: 30 }),
    rowRate('upsertAll over HTTP', bulk),
    rowRate(`Prisma upsert loop, timed on ${LOOP_ROWS} rows`, loop),
  ];
}

export async function tenfold(rig: Rig): Promise<Line[]> {
  await rig.fillPlays();
  const { port } = await rig.modelgate();
  const writing = (count: number) => {
    const sent = bulkCall('smartInsert', sales(rig, count));
    return () => resetSales(rig).then(() => sendBulk(port, sent, { inserted: count }));
  };
  const query = `query ($from: Int!, $take: Int!) {
    plays(where: { playId: { gt: $from } }, take: $take) { playId listener seconds }
  }`;
  let from = 0;
  const reading = (take: number) => async () => {
    const times = [];
    for (let repeat = 0; repeat < 5; repeat++) {
      const { data, ms } = await send<{ plays: unknown[] }>(port, call(query, { from: from++, take }));
      assert.equal(data.plays.length, take);
      times.push(ms);
    }
    return median(times);
  };
  const runs = {
    smallCall: writing(BULK_ROWS / 10),
    largeCall: writing(BULK_ROWS),
    smallAnswer: reading(BULK_ROWS / 10),
    largeAnswer: reading(BULK_ROWS),
  };
  await interleave(1, runs);
  const times = await interleave(rig.options.rounds, runs);
  return [
    ratio('Time of a bulk call, 50,000 / 5,000 rows', times.largeCall, times.smallCall, { atMost: 12 }),
    ratio('Time of a response, 50,000 / 5,000 rows', times.largeAnswer, times.smallAnswer, { atMost: 12 }),
    { label: 'A bulk call of 50,000 rows', values: times.largeCall, unit: 'ms' },
    { label: 'A response of 50,000 rows', values: times.largeAnswer, unit: 'ms' },
  ];
}

type Prisma = ReturnType<Rig['prisma']>;

/** Prisma's own transactions give up after five seconds. */
function patiently(prisma: Prisma, work: (client: Pick<Prisma, 'sale'>) => Promise<unknown>): Promise<unknown> {
  return prisma.$transaction(work, { timeout: 300_000, maxWait: 30_000 });
}

function rowRate(label: string, times: number[]): Line {
  return { label, values: times.map((ms) => (BULK_ROWS * 1000) / ms), unit: 'rows/s' };
}
