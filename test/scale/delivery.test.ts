import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startProxy } from '../server/proxy.js';
import { bearer, SECRET } from '../server/support.js';
import { ENGINES } from '../support/databases.js';
import { prepareDatabase, startGateway } from '../support/gateway.js';
import { overEvents, overSocket } from './client.js';
import { openInstance, range, useInstance } from './support.js';

const models = `
model Board {
  id    Int    @id
  cards Card[]
}
model Card {
  id      Int     @id
  owner   String?
  data    Json?
  boardId Int?
  board   Board?  @relation(fields: [boardId], references: [id])
}`;
const access = { member: { Card: { read: { where: { owner: { equals: { $claim: 'sub' } } } } } }, admin: true };

describe('with custom fields', () => {
  function extend(builder) {
    builder.prismaObjectField('Card', 'viewer', (t) =>
      t.string({ resolve: (_card, _args, { caller }) => caller.claims.name }),
    );
    builder.prismaObjectField('Card', 'broken', (t) =>
      t.string({ resolve: ({ id }) => (id === 3 ? Promise.reject(new Error('secret')) : 'fine') }),
    );
    builder.subscriptionField('countdown', (t) =>
      t.int({
        async *subscribe() {
          yield* [2, 1];
        },
        resolve: (count) => count,
      }),
    );
  }
  const api = useInstance('sqlite', { models }, { extend });

  test('callers who differ in any claim do not share results', async () => {
    const query = 'cardChanged { row { viewer } }';
    const streams = await Promise.all(['ann', 'bob'].map((name) => api.subscribe(query, { claims: { name } })));
    await api.write('createCard(data: {id: 1}) { id }');
    expect(await Promise.all(streams.map(async (stream) => (await stream.event()).row.viewer))).toEqual(['ann', 'bob']);
  });

  test("a resolver's fault is masked, and stays with its own event", async () => {
    const cards = await api.subscribe('cardChanged { row { broken } }');
    await api.write('smartInsertCards(rows: [{id: 2}, {id: 3}, {id: 4}]) { inserted }');
    expect(await cards.event()).toEqual({ row: { broken: 'fine' } });
    expect(await cards.error()).toEqual({ code: 'INTERNAL', message: expect.not.stringContaining('secret') });
    expect(await cards.event()).toEqual({ row: { broken: 'fine' } });
    expect(api.faults).toMatchObject([{ message: 'secret' }]);
  });

  test('a custom subscription runs to its end', async () => {
    const countdown = await api.subscribe('countdown');
    expect([await countdown.take(2), await countdown.raw()]).toEqual([[2, 1], undefined]);
  });
});

describe('subscribers that go at different speeds', () => {
  const api = useInstance('sqlite', { models, config: { limits: { rows: 30_000 } } });
  const insert = (ids: number[], more = {}) =>
    api.write(
      'smartInsertCards(rows: $rows) { inserted }',
      { rows: ids.map((id) => ({ id, ...more })) },
      '($rows: [CardRow!]!)',
    );
  const idsOf = async (stream, count: number) => {
    const ids: number[] = [];
    while (ids.length < count) ids.push((await stream.raw()).data.cardChanged.key.id);
    return ids;
  };

  test('one that joins late gets nothing from before, and one that leaves takes nothing away', async () => {
    const query = 'cardChanged { key }';
    const [first, leaver] = [await api.subscribe(query), await api.subscribe(query)];
    await insert([1]);
    const late = await api.subscribe(query);
    await insert([2]);
    await leaver.close();
    expect([await idsOf(late, 1), await idsOf(first, 2)]).toEqual([[2], [1, 2]]);
  });

  test('large results are not kept for one that lags, who has them read again', async () => {
    await api.write('createBoard(data: {id: 1}) { id }');
    const query = 'cardChanged { key row { board { cards { id } } } }';
    const [quick, slow] = [await api.subscribe(query), await api.subscribe(query)];
    const ids = range(300, 100);
    await insert(ids, { boardId: 1 });
    expect(await idsOf(quick, 300)).toEqual(ids);
    const shared = api.eventStatements.length;
    expect(await idsOf(slow, 300)).toEqual(ids);
    expect(api.eventStatements.length).toBeGreaterThan(shared);
  });
});

test.skipIf(!ENGINES.includes('postgresql'))(
  'a read that fails is reported, and the subscription goes on',
  async () => {
    const { location, drop } = await prepareDatabase('postgresql', { models });
    const proxy = await startProxy(location.url!, 5432);
    const api = await openInstance({ ...location, url: proxy.url });
    onTestFinished(() => api.engine.close().then(proxy.close).then(drop));
    const cards = await api.subscribe('cardChanged { key }');
    await api.write('createCard(data: {id: 1}) { id }');
    proxy.cut();
    expect(await cards.error()).toEqual({ code: 'UNAVAILABLE', message: expect.stringContaining('were missed') });
    proxy.restore();
    await api.write('createCard(data: {id: 2}) { id }');
    expect(await cards.event()).toEqual({ key: { id: 2 } });
  },
);

test('over both transports a token filters events, a bad filter is refused, and expiry ends them', async () => {
  const api = await startGateway('sqlite', { models, config: { access, auth: { jwt: { secret: SECRET } } } });
  onTestFinished(() => api.close());
  const { url } = await api.gateway.listen(0);
  const query = 'subscription { cardChanged { key } }';
  const ann = await bearer({ role: 'member', sub: 'ann' });
  const socket = overSocket(url, query, ann);
  const events = await overEvents(url, query, ann);
  const heard = socket.event();
  for (let id = 0, done; !done; id += 2) {
    await api.gateway.bulk('Card', [
      { id, owner: 'bob' },
      { id: id + 1, owner: 'ann' },
    ]);
    expect(await events.event()).toEqual({ key: { id: id + 1 } });
    done = await Promise.race([heard, sleep(50)]);
  }
  expect((await heard).key.id % 2).toBe(1);

  const bad = 'subscription { cardChanged(where: {id: {lt: null}}) { key } }';
  expect(await (await overEvents(url, bad, ann)).error()).toMatchObject({ code: 'BAD_INPUT' });
  await expect(overSocket(url, bad, ann).raw()).rejects.toMatchObject([{ extensions: { code: 'BAD_INPUT' } }]);

  const brief = await bearer({ role: 'member', sub: 'ann', exp: Math.ceil(Date.now() / 1000) + 1 });
  const expiring = await overEvents(url, query, brief);
  expect([await expiring.error(), await expiring.raw()]).toMatchObject([{ code: 'UNAUTHENTICATED' }, undefined]);
});
