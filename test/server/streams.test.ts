import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { type ClientOptions, createClient } from 'graphql-ws';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { ACCESS, SECRET, type Served, bearer, send, serve, sign, until, withServer } from './support.js';

const CHANGES = 'subscription { noteChanged { kind row { text } } }';
const secured = { access: ACCESS, auth: { jwt: { secret: SECRET } } };

function client(url: string, options?: Partial<ClientOptions>) {
  const made = createClient({ url: url.replace('http', 'ws'), webSocketImpl: WebSocket, retryAttempts: 0, ...options });
  onTestFinished(() => Promise.resolve(made.dispose()).catch(() => {}));
  return made;
}

/** A bare socket, with the messages that it has had. */
async function connect(url: string, payload?: object, headers?: Record<string, string>) {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws', { headers });
  onTestFinished(() => socket.terminate());
  const messages: string[] = [];
  socket.on('message', (data) => messages.push(String(data)));
  await once(socket, 'open');
  const closed = new Promise<number>((resolve) => socket.on('close', resolve));
  socket.send(JSON.stringify({ type: 'connection_init', payload }));
  await Promise.race([once(socket, 'message'), closed]);
  const start = (id: string, body: object) => socket.send(JSON.stringify({ id, type: 'subscribe', payload: body }));
  const heard = (part: string) => until(() => expect(messages.join('\n')).toContain(part));
  return { socket, messages, closed, start, heard };
}

async function openEvents(url: string, headers?: Record<string, string>) {
  const outgoing = request(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'text/event-stream', ...headers },
  });
  const [response] = (await once(outgoing.end(JSON.stringify({ query: CHANGES })), 'response')) as [IncomingMessage];
  const stream = { response, text: '', ended: new Promise((resolve) => response.on('close', resolve)) };
  response
    .setEncoding('utf8')
    .on('data', (chunk: string) => (stream.text += chunk))
    .on('error', () => {});
  return stream;
}

const openRequests = async (url: string) =>
  /^modelgate_requests_active (\d+)/m.exec((await send(new URL('/metrics', url))).text)![1];
const untilOpen = (url: string, count: number) =>
  until(async () => expect(await openRequests(url)).toBe(String(count)));

describe('over a WebSocket', () => {
  let server: Served;
  beforeAll(
    async () => void (server = await serve({ ...secured, limits: { depth: 3, bodyBytes: 5000 }, metrics: true })),
  );
  afterAll(() => server.close());

  test('the token comes from the header or the connection parameters', async () => {
    const admin = await bearer({ role: 'admin' });
    const token = await sign({ role: 'admin' });
    for (const connectionParams of [admin, { Authorization: admin.authorization }, { headers: admin }, { token }]) {
      const { value } = await client(server.url, { connectionParams })
        .iterate({ query: '{ authors { salary } }' })
        .next();
      expect(value).toEqual({ data: { authors: [] } });
    }
    const byHeader = await connect(server.url, undefined, admin);
    byHeader.start('1', { query: '{ authors { salary } }' });
    await byHeader.heard('{"id":"1","type":"next","payload":{"data":{"authors":[]}}}\n{"id":"1","type":"complete"}');
    await expect(client(server.url).iterate({ query: '{ authors { salary } }' }).next()).rejects.toMatchObject([
      { extensions: { code: 'GRAPHQL_VALIDATION_FAILED' } },
    ]);
  });

  test('a bad token or role closes the socket', async () => {
    for (const payload of [{ token: 'wrong' }, { authorization: 7 }, await bearer({ role: '$admin' })]) {
      expect(await (await connect(server.url, payload)).closed).toBe(4403);
    }
  });

  test('the limits hold', async () => {
    const { start, heard, closed } = await connect(server.url, await bearer({ role: 'admin' }));
    start('1', { query: '{ notes { author { notes { id } } } }' });
    await heard('limits.depth');
    start('2', { query: ' '.repeat(5000) });
    expect(await closed).toBe(1009);
  });

  test('numbers stay exact', async () => {
    const { socket, heard } = await connect(server.url, await bearer({ role: 'admin' }));
    const query = 'mutation ($d: Json) { createNote(data: { text: \\"x\\", data: $d }) { data } }';
    socket.send(`{"id":"1","type":"subscribe","payload":{"query":"${query}","variables":{"d":[9007199254740993]}}}`);
    await heard('"data":[9007199254740993]');
  });

  test.each([
    ['not JSON', 4400],
    ['null', 4400],
    ['{"type":"subscribe"}', 4400],
    ['{"type":"connection_init"}', 4429],
  ])('the message %s closes it with %i', async (message, code) => {
    const { socket, closed } = await connect(server.url);
    socket.send(message);
    expect(await closed).toBe(code);
  });

  test('a subscription gets events until the client completes it, or leaves', async () => {
    const { socket, start, heard } = await connect(server.url, await bearer({ role: 'admin' }));
    for (const id of ['1', '2']) start(id, { query: CHANGES });
    start('3', { query: '{ notesCount }' });
    await heard('notesCount');
    await server.gateway.execute('mutation { createNote(data: { text: "news" }) { id } }');
    await heard('{"id":"2","type":"next","payload":{"data":{"noteChanged":{"kind":"CREATED","row":{"text":"news"}}}}}');
    socket.send('{"id":"1","type":"complete"}');
    await untilOpen(server.url, 1);
    socket.terminate();
    await untilOpen(server.url, 0);
  });
});

test("other sites' pages cannot open a WebSocket, and the allow-list holds on one", () =>
  withServer({ persisted: { operations: { count: '{ notesCount }' }, only: true } }, async ({ url }) => {
    await expect(connect(url, undefined, { origin: 'https://other.example' })).rejects.toThrow('403');
    await expect(connect(url, undefined, { host: 'rebound.example' })).rejects.toThrow('403');
    const { start, heard } = await connect(url, undefined, { origin: new URL(url).origin });
    start('1', { query: '', documentId: 'count' });
    await heard('"notesCount":0');
    start('2', { query: '{ authorsCount }' });
    await heard('FORBIDDEN');
  }));

test('a page allowed only by "*" cannot use a visitor\'s cookies on a WebSocket', () => {
  const authenticate = (incoming: Request) => (incoming.headers.has('cookie') ? { role: 'admin' } : undefined);
  return withServer(
    { access: ACCESS, authenticate, cors: { origins: ['*', 'https://app.example'] } },
    async ({ url }) => {
      for (const [origin, answer] of [
        ['https://app.example', '"notesCount":0'],
        ['https://other.example', 'VALIDATION_FAILED'],
      ]) {
        const { start, heard } = await connect(url, undefined, { origin: origin!, cookie: 'session=1' });
        start('1', { query: '{ notesCount }' });
        await heard(answer!);
      }
    },
  );
});

test.each([true, false])('server-sent events flow until the client leaves (fastPaths: %s)', (fastPaths) =>
  withServer({ fastPaths, metrics: true }, async ({ url, ask }) => {
    expect((await ask(CHANGES, { accept: 'application/json' })).status).toBe(406);
    const stream = await openEvents(url);
    await ask('mutation { createNote(data: { text: "a\\nb" }) { id } }');
    const event = 'event: next\ndata: {"data":{"noteChanged":{"kind":"CREATED","row":{"text":"a\\nb"}}}}\n\n';
    await until(() => expect(stream.text).toContain(event));
    expect(await openRequests(url)).toBe('1');
    stream.response.destroy();
    await untilOpen(url, 0);
  }),
);

test('a subscription ends when its token does', () => {
  const authenticate = () => ({ role: 'admin', expiresAt: Date.now() + 200 });
  return withServer({ access: ACCESS, authenticate }, async ({ url }) => {
    const stream = await openEvents(url);
    await stream.ended;
    expect(stream.text).toMatch(/"UNAUTHENTICATED".*\n\nevent: complete/);
    const results = [];
    for await (const result of client(url).iterate({ query: CHANGES })) results.push(result);
    expect(results).toMatchObject([{ errors: [{ extensions: { code: 'UNAUTHENTICATED' } }] }]);
  });
});

test.each([true, false])('a subscriber that does not read is told that it fell behind (fastPaths: %s)', (fastPaths) =>
  withServer({ fastPaths, limits: { subscriberBacklog: 20 } }, async ({ url, gateway }) => {
    const [stream, { socket, start, heard, messages }] = await Promise.all([openEvents(url), connect(url)]);
    start('1', { query: CHANGES });
    start('2', { query: '{ notesCount }' });
    await heard('notesCount');
    stream.response.pause();
    socket.pause();
    // More than the kernel's buffers hold, a row at a time, so that only the sockets can be the cause.
    const variables = { text: 'x'.repeat(250_000) };
    for (let count = 0; count < 100; count++) {
      await gateway.execute('mutation ($text: String!) { createNote(data: { text: $text }) { id } }', variables);
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    stream.response.resume();
    socket.resume();
    await stream.ended;
    expect(stream.text.slice(-1000)).toContain('LIMIT_EXCEEDED');
    await until(() => expect(messages.at(-1)).toBe('{"id":"1","type":"complete"}'));
    expect(messages.at(-2)).toContain('LIMIT_EXCEEDED');
  }),
);

test('closing tells subscribers to come back', () =>
  withServer({ metrics: true }, async ({ url, gateway }) => {
    const [stream, { start, closed, messages }] = await Promise.all([openEvents(url), connect(url)]);
    start('1', { query: CHANGES });
    await untilOpen(url, 2);
    await gateway.close();
    await stream.ended;
    expect(stream.text).toContain('UNAVAILABLE');
    expect([await closed, messages]).toEqual([1012, ['{"type":"connection_ack"}']]);
  }));
