import { once } from 'node:events';
import { type RequestListener, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import express from 'express';
import Fastify from 'fastify';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as modelgate from '../../src/index.js';
import { ACCESS, SECRET, type Served, bearer, post, send, serve, withServer } from './support.js';

let server: Served;
let gateway: modelgate.Gateway;
beforeAll(async () => {
  server = await serve({ access: ACCESS, auth: { jwt: { secret: SECRET } }, limits: { bodyBytes: 2000 } });
  gateway = server.gateway;
  await gateway.bulk('Note', [
    { text: 'mine', owner: 'me' },
    { text: 'yours', owner: 'you' },
  ]);
});
afterAll(() => server.close());

test('the package exports only what it means to keep', () => {
  expect(Object.keys(modelgate).toSorted()).toEqual(['GatewayError', 'SetupError', 'createGateway', 'defineConfig']);
});

test('execute is unrestricted unless given a role', async () => {
  const query = 'query ($take: Int) { notes(take: $take) { text } }';
  expect(await gateway.execute(query, { take: 2 })).toEqual({ data: { notes: [{ text: 'mine' }, { text: 'yours' }] } });
  expect(await gateway.execute({ query, role: 'member', claims: { sub: 'you' } })).toEqual({
    data: { notes: [{ text: 'yours' }] },
  });
  const codeOf = async (operation: modelgate.Operation) =>
    (await gateway.execute(operation)).errors?.[0]?.extensions.code;
  expect(await codeOf({ query, role: 'anonymous' })).toBe('GRAPHQL_VALIDATION_FAILED');
  expect(await codeOf({ query, role: 'stranger' })).toBe('FORBIDDEN');
  expect(await codeOf({ query, role: null as never })).toBe('BAD_INPUT');
  expect(await codeOf({ query: '{' })).toBe('GRAPHQL_PARSE_FAILED');
  expect(await codeOf({ query: 'subscription { noteChanged { kind } }' })).toBe('BAD_INPUT');
});

test('schema and prisma are outside the access rules', async () => {
  expect(Object.keys(gateway.schema.getMutationType()!.getFields())).toContain('deleteAllAuthors');
  expect(await gateway.prisma.note!.count()).toBe(2);
});

test('bulk writes rows, and names the ones that fail', async () => {
  const rows = [{ name: 'Ada' }, { name: 'Ada' }, { name: 'Bo' }];
  const count = async () => (await gateway.execute('{ authorsCount }')).data;
  expect(await gateway.bulk('Author', rows, { dryRun: true })).toMatchObject({ inserted: 2, failed: 1 });
  expect(await gateway.bulk('Author', rows, { atomic: true })).toMatchObject({ inserted: 0, failed: 1 });
  expect(await count()).toEqual({ authorsCount: 0 });
  expect((await gateway.bulk('Author', rows)).failures).toMatchObject([{ index: 1, code: 'UNIQUE_VIOLATION' }]);
  const upserted = await gateway.bulk('Author', [{ name: 'Bo', salary: 1 }, { name: 'Cy' }], {
    mode: 'upsert',
    by: 'name',
  });
  expect(upserted).toMatchObject({ inserted: 1, updated: 1 });
  expect(await count()).toEqual({ authorsCount: 3 });
  await expect(gateway.bulk('Autor', rows)).rejects.toThrow('Did you mean "Author"?');
  await expect(gateway.bulk('Author', rows, { dryrun: true } as never)).rejects.toThrow('Did you mean "dryRun"?');
  await expect(gateway.bulk('Author', rows, { mode: 'merge' as never })).rejects.toThrow('"upsert"');
});

test('a busy port is explained, and a closed gateway refuses work', () =>
  withServer({}, async (own) => {
    await expect(own.gateway.listen(Number(new URL(server.url).port))).rejects.toThrow(/^Port \d+ is in use/);
    await own.gateway.close();
    expect((await own.gateway.execute('{ notesCount }')).errors?.[0]?.extensions.code).toBe('UNAVAILABLE');
    await expect(own.gateway.listen(0)).rejects.toThrow('closed');
  }));

describe('mounted', () => {
  async function onNode(listener: RequestListener) {
    const host = createServer(listener).listen(0, '127.0.0.1');
    await once(host, 'listening');
    const close = () => (host.close(), host.closeAllConnections());
    return { origin: `http://127.0.0.1:${(host.address() as AddressInfo).port}`, close };
  }
  const hosts = {
    'node:http': () => onNode(gateway.yoga),
    Express: () => onNode(express().use('/graphql', gateway.yoga)),
    'Express, after its parsers': () =>
      onNode(express().use(express.json(), express.urlencoded()).use('/graphql', gateway.yoga)),
    'Express, after its raw parser': () =>
      onNode(
        express()
          .use(express.raw({ type: '*/*' }))
          .use('/graphql', gateway.yoga),
      ),
    async Fastify() {
      const app = Fastify({ forceCloseConnections: true });
      for (const path of ['/graphql', '/graphql/*']) {
        app.all(path, (req, reply) => gateway.yoga.handleNodeRequestAndResponse(req, reply, { req }));
      }
      return { origin: await app.listen({ port: 0, host: '127.0.0.1' }), close: () => app.close() };
    },
  };

  test.each(Object.keys(hosts) as (keyof typeof hosts)[])('in %s', async (name) => {
    const host = await hosts[name]();
    const url = `${host.origin}/graphql`;
    const member = await bearer({ role: 'member', sub: 'me' });
    const query = '{ notes { text } }';
    const mine = { notes: [{ text: 'mine' }] };
    try {
      expect((await post(url, { query }, member)).data).toEqual(mine);
      expect((await send(`${url}?query=${query}`, { headers: member })).data).toEqual(mine);
      const streamed = await post(url, { query }, { ...member, accept: 'text/event-stream' });
      expect(streamed.text).toContain(`data: ${JSON.stringify({ data: mine })}`);
      const admin = await bearer({ role: 'admin' });
      const live = await fetch(`${url}?query=subscription{authorChanged{kind}}`, {
        headers: { ...admin, accept: 'text/event-stream' },
      });
      await gateway.bulk('Author', [{ name }]);
      let heard = '';
      for await (const text of live.body!.pipeThrough(new TextDecoderStream()) as unknown as AsyncIterable<string>) {
        if ((heard += text).includes('}\n\n')) break;
      }
      expect(heard).toContain('{"data":{"authorChanged":{"kind":"CREATED"}}}');
      expect((await send(url, { headers: { accept: 'text/html' } })).text).toContain('<html');
      expect(await post(url, {})).toMatchObject({ status: 400, message: 'The request has no "query".' });
      expect((await post(url, { query }, { authorization: 'Bearer wrong' })).status).toBe(401);
      const long = { query: query + ' '.repeat(2000) };
      expect((await post(url, long, { 'transfer-encoding': 'chunked' })).status).toBe(413);
      expect(
        (await post(url, 'query={__typename}', { 'content-type': 'application/x-www-form-urlencoded' })).status,
      ).toBe(415);
      expect((await post(url, { query }, { 'content-type': 'text/plain' })).status).toBe(415);
    } finally {
      await host.close();
    }
  });

  test('with no socket, at a path of its own', () =>
    withServer({}, async ({ gateway: { yoga } }) => {
      yoga.graphqlEndpoint = '/api/data';
      const init = {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: '{"query":"{notesCount}"}',
      };
      for (const response of [
        await yoga.fetch('http://app/api/data', init),
        await yoga.fetch(new Request('http://app/api/data', init)),
      ]) {
        expect(await response.json()).toEqual({ data: { notesCount: 0 } });
      }
      expect((await yoga.fetch('http://app/api/readyz')).status).toBe(200);
      expect((await yoga.fetch('http://app/graphql', init)).status).toBe(404);
    }));
});
