import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startServe } from '../support/cli.js';
import { ENGINES } from '../support/databases.js';
import { range } from '../support/example.js';
import { prepareDatabase } from '../support/gateway.js';

const UPSERT = 'mutation ($rows: [ReadingRow!]!) { upsertAllReadings(rows: $rows) { inserted updated } }';

describe.each(ENGINES)('a kill on %s', (engine) => {
  it('during a 50,000-row upsert leaves none of it, and after its answer all of it', async () => {
    const { location, drop } = await prepareDatabase(engine, { models: 'model Reading {\n id Int @id\n value Int\n}' });
    const config = join(location.dataDir, 'config.json');
    await writeFile(config, JSON.stringify({ ...location, logLevel: 'debug' }));
    let server = await startServe(['--config', config]);
    const send = async (query: string, variables?: object) => {
      const request = {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ query, variables }),
      };
      return (await (await fetch(server.url, request)).json()).data;
    };
    const upsert = (count: number, value: number) => send(UPSERT, { rows: range(count).map((id) => ({ id, value })) });
    const totalsAfterKill = async () => {
      await server.stop('SIGKILL');
      server = await startServe(['--config', config]);
      return (await send('{ readingsAggregate { count sum { value } } }')).readingsAggregate;
    };
    try {
      await upsert(100, 1);
      const interrupted = upsert(50_000, 2).catch(() => 'cut off');
      // The log shows the first update once 10,000 rows are written and 40,000 are still to come.
      await server.waitFor(/"sql":"UPDATE /);
      expect(await totalsAfterKill()).toEqual({ count: 100, sum: { value: '100' } });
      expect(await interrupted).toBe('cut off');
      expect(await upsert(50_000, 2)).toEqual({ upsertAllReadings: { inserted: 49_900, updated: 100 } });
      expect(await totalsAfterKill()).toEqual({ count: 50_000, sum: { value: '100000' } });
    } finally {
      await server.stop('SIGKILL');
      await drop();
    }
  });
});
