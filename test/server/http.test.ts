import { request } from 'node:http';
import { auditServer } from 'graphql-http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ACCESS, type Answer, SECRET, type Served, bearer, post, send, serve, withServer } from './support.js';

const MODERN = { accept: 'application/graphql-response+json' };
const ADD = 'mutation { createNote(data: { text: "from another site" }) { id } }';

describe.each([true, false])('with fastPaths: %s', (fastPaths) => {
  let server: Served;
  beforeAll(async () => void (server = await serve({ fastPaths, limits: { bodyBytes: 10_000 } })));
  afterAll(() => server.close());

  test("passes every audit of graphql-http's", async () => {
    const results = await auditServer({ url: server.url });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
  });

  test("lets no other site's page write", async () => {
    const form = `query=${encodeURIComponent(ADD)}`;
    const json = JSON.stringify({ query: ADD });
    const statuses = [
      await server.post(form, { 'content-type': 'application/x-www-form-urlencoded' }),
      await server.post(json, { 'content-type': 'text/plain' }),
      await server.post(json, { 'content-type': 'text/plain; application/json' }),
      await server.post(json, { 'content-type': 'multipart/form-data; boundary=x' }),
      await send(server.url, { method: 'POST', body: json }),
      await send(`${server.url}?${form}`),
      await server.ask(ADD, { origin: 'https://other.example' }),
      await server.ask(ADD, { origin: 'null' }),
      await server.ask(ADD, { origin: 'http://127.0.0.1:1' }),
      await server.ask(ADD, { host: 'rebound.example', origin: 'http://rebound.example' }),
      await server.ask(ADD, { host: 'localhost.other.example' }),
      await server.ask(ADD, { host: '127.0.0.1.other.example' }),
    ].map(({ status }) => status);
    expect(statuses).toEqual([415, 415, 415, 415, 415, 405, 403, 403, 403, 403, 403, 403]);
    expect((await server.ask('{ notesCount(where: { text: { contains: "site" } }) }')).data).toEqual({ notesCount: 0 });
  });

  test("lets no other site's page read", async () => {
    const embedded = await send(`${server.url}?query={notesCount}`, { headers: { 'sec-fetch-site': 'cross-site' } });
    expect(embedded.status).toBe(403);
    const preflight = await send(server.url, { method: 'OPTIONS', headers: { origin: 'https://other.example' } });
    expect([preflight.status, preflight.headers['access-control-allow-origin']]).toEqual([403, undefined]);
    expect((await send(new URL('/', server.url), { headers: { host: 'rebound.example' } })).status).toBe(403);
  });

  test('answers its own pages under any loopback name', async () => {
    for (const host of ['localhost:1', 'app.localhost', '127.0.0.1:9', '[::1]:9', 'LOCALHOST']) {
      expect((await server.ask('{ __typename }', { host, origin: `http://${host}` })).status, host).toBe(200);
    }
  });

  test('keeps numbers exact in both directions', async () => {
    const query =
      'mutation ($n: BigInt, $d: Json) { createNote(data: { text: \\"x\\", serial: $n, data: $d }) { serial data } }';
    const { text } = await server.post(
      `{"query":"${query}","variables":{"n":9007199254740993,"d":[9007199254740993]}}`,
    );
    expect(text).toBe('{"data":{"createNote":{"serial":"9007199254740993","data":[9007199254740993]}}}');
  });

  test('reads UTF-8, with a byte-order mark too, and refuses other bytes', async () => {
    const body = JSON.stringify({ query: 'mutation { createNote(data: { text: "é😀" }) { text } }' });
    expect((await server.post(`\uFEFF${body}`)).data).toEqual({ createNote: { text: 'é😀' } });
    expect(await server.post(Buffer.from(body, 'latin1'))).toMatchObject({
      status: 400,
      message: 'The request is not valid UTF-8.',
    });
    expect((await server.post(body, { 'content-type': 'application/json; charset=utf-16' })).status).toBe(415);
    expect((await server.post(body, { 'content-encoding': 'gzip' })).status).toBe(415);
  });

  test('refuses a body that is too large before it has ended', async () => {
    expect(await server.ask(`{ __typename }${' '.repeat(10_000)}`)).toMatchObject({
      status: 413,
      code: 'LIMIT_EXCEEDED',
    });
    const endless = request(server.url, { method: 'POST', headers: { 'content-type': 'application/json' } });
    endless.write(' '.repeat(10_001));
    const status = await new Promise((resolve) => endless.on('response', (response) => resolve(response.statusCode)));
    endless.on('error', () => {}).destroy();
    expect(status).toBe(413);
  });

  test('answers a client that offers to upgrade to HTTP/2', async () => {
    const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAEAAEAA' };
    expect((await server.ask('{ __typename }', offer)).data).toEqual({ __typename: 'Query' });
  });

  test('repeats a harmless request id and replaces any other', async () => {
    const idFor = async (id: string) =>
      (await server.ask('{ __typename }', { 'x-request-id': id })).headers['x-request-id'];
    expect(await idFor('edge-1:2')).toBe('edge-1:2');
    for (const id of ['a "b"', 'x'.repeat(200)]) expect(await idFor(id)).toMatch(/^[\da-f-]{36}$/);
  });

  test('says which operation it cannot find', async () => {
    const query = 'query First { __typename } query Second { __typename }';
    expect((await server.post({ query })).message).toContain('Give "operationName"');
    expect((await server.post({ query, operationName: 'Secnd' })).message).toContain('Did you mean "Second"?');
  });

  test('serves health checks and pages, and nothing else', async () => {
    const get = (path: string, accept = '*/*') => send(new URL(path, server.url), { headers: { accept } });
    const statuses = await Promise.all(['/healthz', '/readyz', '/', '/metrics', '/health'].map((path) => get(path)));
    expect(statuses.map(({ status }) => status)).toEqual([200, 200, 200, 404, 404]);
    expect((await get('/graphql', 'text/html,*/*')).headers['content-type']).toContain('text/html');
    expect((await send(server.url, { method: 'PUT' })).headers.allow).toBe('GET, POST');
  });
});

test('the direct path and Yoga give the same status, headers and body', async () => {
  const config = { access: ACCESS, auth: { jwt: { secret: SECRET } }, limits: { bodyBytes: 5000, depth: 3 } };
  const cors = { origins: ['https://app.example'] };
  const servers = await Promise.all([true, false].map((fastPaths) => serve({ ...config, cors, fastPaths })));
  const bodies = [
    { query: '{ authors { id name } }' },
    { query: '{ authors { salary } }' },
    { query: '{ authors { notes { author { name } } } }' },
    { query: 'query ($n: Int) { authors(take: $n) { id } }', variables: { n: 'é' } },
    { query: 'mutation { createAuthor(data: { name: "Ada" }) { id } }' },
    { query: '{' },
    { query: ' '.repeat(5000) },
    { documentId: 'unknown' },
    [{ query: '{ __typename }' }],
    '{"query"',
    '',
  ];
  const headerSets: Record<string, string>[] = [
    {},
    MODERN,
    { accept: 'text/event-stream' },
    { accept: 'image/png' },
    { 'content-type': 'text/plain' },
    { origin: 'https://app.example' },
    { origin: 'https://other.example' },
    { authorization: 'Bearer wrong' },
    await bearer({ role: 'admin' }),
    await bearer({ role: 'stranger' }),
  ];
  const essence = ({ status, headers: { date: _, ...headers }, text }: Answer) => ({ status, headers, text });
  const statuses = new Set<number>();
  try {
    for (const body of bodies) {
      for (const headers of headerSets) {
        const [direct, yoga] = await Promise.all(
          servers.map(({ url }) => post(url, body, { ...headers, 'x-request-id': '1' })),
        );
        expect(essence(direct!)).toEqual(essence(yoga!));
        statuses.add(direct!.status);
      }
    }
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
  expect([...statuses].toSorted()).toEqual([200, 400, 401, 403, 406, 413, 415]);
});

test('a listed origin may call with credentials, and "*" without', async () => {
  const preflight = (url: string, origin: string) =>
    send(url, { method: 'OPTIONS', headers: { origin, 'access-control-request-headers': 'authorization' } });
  await withServer({ cors: { origins: ['https://app.example'] } }, async ({ url, ask }) => {
    const allowed = {
      'access-control-allow-origin': 'https://app.example',
      'access-control-allow-credentials': 'true',
    };
    expect((await preflight(url, 'https://app.example')).headers).toMatchObject({
      ...allowed,
      'access-control-allow-headers': 'authorization',
    });
    expect((await ask('{', { origin: 'https://app.example' })).headers).toMatchObject({ ...allowed, vary: 'Origin' });
    expect((await preflight(url, 'https://app.example.other.example')).status).toBe(403);
  });
  await withServer({ cors: { origins: ['*'] } }, async ({ ask }) => {
    const { status, headers } = await ask('{ __typename }', { origin: 'https://any.example' });
    expect([status, headers['access-control-allow-origin']]).toEqual([200, '*']);
    expect(headers['access-control-allow-credentials']).toBeUndefined();
  });
});

test.each([{ access: ACCESS }, { public: true }])('behind a proxy, any Host is answered under %j', (config) =>
  withServer(config, async ({ ask }) => {
    expect((await ask('{ __typename }', { host: 'api.example' })).status).toBe(200);
    const rewritten = { origin: 'https://api.example', 'sec-fetch-site': 'same-origin' };
    expect((await ask('{ __typename }', rewritten)).status).toBe(200);
  }),
);

test('refuses to listen beyond loopback with no access rules', () =>
  withServer({}, ({ gateway }) => expect(gateway.listen({ port: 0, host: '0.0.0.0' })).rejects.toThrow('--public')));
