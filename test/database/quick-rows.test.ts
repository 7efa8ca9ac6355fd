import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { seeded } from '../support/random.js';
import { openForTest, placeForTest } from './support.js';

/** A way to the server on which its answers arrive in small pieces of random size. */
async function throughShredder(url: string): Promise<string> {
  const { hostname, port } = new URL(url);
  const random = seeded(10);
  const proxy = createServer({ noDelay: true }, async (client) => {
    const server = connect(Number(port || 5432), hostname);
    client.on('error', () => {}).pipe(server);
    try {
      for await (const chunk of server) {
        for (let at = 0; at < chunk.length; await setImmediate())
          client.write(chunk.subarray(at, (at += 1 + random.below(random.pick([4, 300])))));
      }
    } catch {
      // The client has gone, and the server with it.
    }
    client.end();
  });
  onTestFinished(() => void proxy.close());
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(new URL(url), { host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` }).href;
}

test.runIf(ENGINES.includes('postgresql'))(
  'rows read the same with and without the quick reader, however they are cut up',
  async () => {
    const { url } = await placeForTest('postgresql');
    const statement = {
      text: `SELECT n, NULL, '', repeat('a', n % 200), repeat('é😀', n % 3), repeat('long', n % 7 * 60) FROM generate_series(1, 400) n`,
      values: [],
    };
    const expected = Array.from({ length: 400 }, (_, index) => index + 1).map((n) => [
      String(n),
      null,
      '',
      'a'.repeat(n % 200),
      'é😀'.repeat(n % 3),
      'long'.repeat((n % 7) * 60),
    ]);
    for (const config of [{ url, fastPaths: false }, { url }, { url: await throughShredder(url!) }]) {
      const database = await openForTest('postgresql', config);
      expect((await database.query(statement)).rows).toEqual(expected);
      await expect(
        database.query({ text: 'SELECT 1 / (3 - n) FROM generate_series(1, 5) n', values: [] }),
      ).rejects.toThrow('division by zero');
      expect((await database.query({ text: 'SELECT FROM generate_series(1, 2)', values: [] })).rows).toEqual([[], []]);
    }
  },
);
