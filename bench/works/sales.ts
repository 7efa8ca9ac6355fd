import assert from 'node:assert/strict';
import { call, send, type Call } from '../harness/http.js';
import type { Rig } from '../harness/rig.js';

export const BULK_ROWS = 50_000;

export type Sale = ReturnType<typeof sales>[number];
export type Counts = { inserted: number; updated: number; failed: number };

/** Rows with the ids 1 to `count`. Another `edition` has other values in every column but the key. */
export function sales({ ids: { tracks } }: Rig, count: number, edition = 0) {
  return Array.from({ length: count }, (_, index) => {
    const seed = index + edition * 7;
    return {
      saleId: index + 1,
      trackId: tracks[(seed * 31) % tracks.length] as number,
      buyer: `buyer-${(seed * 7919) % 100_003}@example.com`,
      quantity: 1 + (seed % 9),
      unitPrice: `${seed % 20}.99`,
      soldAt: new Date(Date.UTC(2026, 0, 1) + seed * 61_001).toISOString(),
    };
  });
}

export function bulkCall(verb: 'smartInsert' | 'upsertAll', rows: object[]): Call {
  return call(`mutation ($rows: [SaleRow!]!) { counts: ${verb}Sales(rows: $rows) { inserted updated failed } }`, {
    rows,
  });
}

/** Resolves to the call's milliseconds. */
export async function sendBulk(port: number, sent: Call, expected: Partial<Counts>): Promise<number> {
  const { data, ms } = await send<{ counts: Counts }>(port, sent);
  assert.deepEqual(data.counts, { inserted: 0, updated: 0, failed: 0, ...expected });
  return ms;
}

/** The least that a bulk insert can cost: one statement, with no checks and no HTTP. */
export function unnestStatement(rows: Sale[]) {
  const keys = ['saleId', 'trackId', 'buyer', 'quantity', 'unitPrice', 'soldAt'] as const;
  return {
    text: `INSERT INTO sale (sale_id, track_id, buyer, quantity, unit_price, sold_at)
      SELECT * FROM unnest($1::int[], $2::int[], $3::text[], $4::int[], $5::numeric[], $6::timestamp[])`,
    values: keys.map((key) => rows.map((row) => row[key])),
  };
}

export async function resetSales({ database }: Rig, rows: Sale[] = []): Promise<void> {
  await database.query('TRUNCATE sale');
  if (rows.length === 0) return;
  await database.query(unnestStatement(rows));
  await database.query('ANALYZE sale');
}

/** Returns a function that times a write on a table holding `before`, and checks that it leaves exactly `after`. */
export async function checkedWrite(rig: Rig, before: Sale[], after: Sale[]) {
  const digest = async () =>
    (await rig.database.query(`SELECT md5(string_agg(sale::text, ',' ORDER BY sale_id)) FROM sale`)).rows[0].md5;
  await resetSales(rig, after);
  const expected = await digest();
  return async (write: () => Promise<unknown>): Promise<number> => {
    await resetSales(rig, before);
    const started = performance.now();
    await write();
    const ms = performance.now() - started;
    assert.equal(await digest(), expected, 'The table does not hold the rows that were sent.');
    return ms;
  };
}
