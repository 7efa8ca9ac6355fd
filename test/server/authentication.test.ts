import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { CompactSign, SignJWT, UnsecuredJWT, exportJWK, exportSPKI, generateKeyPair } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { type Authenticate, GatewayError } from '../../src/index.js';
import { roleFromClaims } from '../../src/server/auth/role-claim.js';
import { ACCESS, SECRET, type Served, bearer, serve, sign, withServer } from './support.js';

const AUTHORS = '{ authors { name } }';
const now = () => Math.floor(Date.now() / 1000);
afterEach(() => void vi.useRealTimers());

describe('tokens signed with a secret', () => {
  const valid = { iss: 'https://id.example', aud: 'api' };
  let server: Served;
  beforeAll(async () => {
    const jwt = { secret: SECRET, issuer: valid.iss, audience: valid.aud, algorithms: ['HS256'] };
    const device = { Note: { read: { where: { serial: { equals: { $claim: 'serial' } } } } } };
    server = await serve({ access: { ...ACCESS, device }, auth: { jwt } });
    await server.gateway.bulk('Author', [{ name: 'Ada', salary: 7 }]);
    const owners = ['one', 'two'];
    await server.gateway.bulk(
      'Note',
      owners.map((owner, index) => ({ text: `of ${owner}`, owner, serial: String(2n ** 53n + BigInt(index)) })),
    );
  });
  afterAll(() => server.close());

  test('no token is anonymous, and a token with no role is authenticated', async () => {
    expect((await server.ask(AUTHORS)).data).toEqual({ authors: [{ name: 'Ada' }] });
    expect((await server.ask('{ authors { salary } }', await bearer(valid))).data).toEqual({
      authors: [{ salary: 7 }],
    });
  });

  test("a document that is valid for one role is not for another, and suggestions are the role's own", async () => {
    const admin = await bearer({ ...valid, role: 'admin' });
    expect((await server.ask('{ authors { id salary } }', admin)).code).toBeUndefined();
    expect((await server.ask('{ authors { id salary } }')).code).toBe('GRAPHQL_VALIDATION_FAILED');
    expect((await server.ask('{ authors { salry } }', admin)).message).toContain('"salary"');
    expect((await server.ask('{ authors { salry } note }')).text).not.toMatch(/salary|notes/);
  });

  test("each caller's own claims reach the rules", async () => {
    for (const sub of ['one', 'two', 'one']) {
      const { data } = await server.ask('{ notes { text } }', await bearer({ ...valid, role: 'member', sub }));
      expect(data).toEqual({ notes: [{ text: `of ${sub}` }] });
    }
  });

  test("a numeric claim is never rounded into somebody else's", async () => {
    const payload = `{"iss":"${valid.iss}","aud":"api","role":"device","serial":9007199254740993}`;
    const token = await new CompactSign(Buffer.from(payload))
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.from(SECRET));
    const { data } = await server.ask('{ notes { text } }', { authorization: `Bearer ${token}` });
    expect(data).toEqual({ notes: [{ text: 'of two' }] });
  });

  test.each([
    ['another secret', () => sign(valid, `${SECRET}!`), 'signature'],
    ['another algorithm', () => sign(valid, SECRET, 'HS384'), 'algorithm'],
    ['no signature', async () => new UnsecuredJWT(valid).encode(), 'algorithm'],
    ['an expiry in the past', () => sign({ ...valid, exp: now() - 1 }), 'expired'],
    ['a start in the future', () => sign({ ...valid, nbf: now() + 600 }), 'not valid yet'],
    ['another issuer', () => sign({ ...valid, iss: 'x' }), '"iss"'],
    ['no audience', () => sign({ iss: valid.iss }), '"aud" claim is missing'],
    ['a role that is a number', () => sign({ ...valid, role: 1 }), 'must be a string'],
    ['no form at all', async () => 'undefined', 'not a valid JWT'],
    ['nothing in it', async () => '', 'must be "Bearer"'],
  ])('a token with %s is refused, not anonymous', async (_, token, cause) => {
    const answer = await server.ask(AUTHORS, { authorization: `Bearer ${await token()}` });
    expect(answer).toMatchObject({ status: 401, code: 'UNAUTHENTICATED', data: undefined });
    expect(answer.message).toContain(cause);
  });

  test.each(['stranger', '$admin', 'constructor', '__proto__', ''])('the role "%s" is forbidden', async (role) => {
    expect(await server.ask(AUTHORS, await bearer({ ...valid, role }))).toMatchObject({
      status: 403,
      code: 'FORBIDDEN',
    });
  });

  test('a token that was verified before still expires', async () => {
    const header = await bearer({ ...valid, exp: now() + 30 });
    expect((await server.ask(AUTHORS, header)).status).toBe(200);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 31_000 });
    expect((await server.ask(AUTHORS, header)).message).toBe('The token has expired.');
  });
});

test('the role may be nested, under a URL, or in a list', () => {
  const roles = ['admin', 'member'];
  expect(roleFromClaims({ app: { role: 'member' } }, 'app.role', roles)).toBe('member');
  expect(roleFromClaims({ 'https://a.example/role': 'admin' }, 'https://a.example/role', roles)).toBe('admin');
  expect(roleFromClaims({ 'https://a.example/c': { r: 'admin' } }, 'https://a.example/c.r', roles)).toBe('admin');
  expect(roleFromClaims({ roles: ['offline', 'member', 'admin'] }, 'roles', roles)).toBe('admin');
  expect(roleFromClaims({ app: 'text' }, 'app.length', roles)).toBe('authenticated');
  expect(() => roleFromClaims({ roles: ['offline'] }, 'roles', roles)).toThrow('None of');
});

test('tokens are verified by a JWKS, whose absence is not held against them', async () => {
  const [own, other] = await Promise.all([generateKeyPair('ES256'), generateKeyPair('ES256')]);
  const keys = JSON.stringify({ keys: [{ ...(await exportJWK(own.publicKey)), kid: 'own' }] });
  let status = 500;
  const issuer = createServer((_, response) => response.writeHead(status).end(keys)).listen(0, '127.0.0.1');
  await once(issuer, 'listening');
  const jwksUrl = `http://127.0.0.1:${(issuer.address() as AddressInfo).port}/keys`;
  const signed = async (key: CryptoKey | Uint8Array, kid: string, alg = 'ES256') => ({
    authorization: `Bearer ${await new SignJWT({ role: 'admin' }).setProtectedHeader({ alg, kid }).sign(key)}`,
  });
  await withServer({ access: ACCESS, auth: { jwt: { jwksUrl } } }, async ({ ask }) => {
    const good = await signed(own.privateKey, 'own');
    expect(await ask('{ notesCount }', good)).toMatchObject({ status: 503, code: 'UNAVAILABLE' });
    status = 200;
    expect((await ask('{ notesCount }', good)).data).toEqual({ notesCount: 0 });
    const publicKeyAsSecret = await signed(Buffer.from(await exportSPKI(own.publicKey)), 'own', 'HS256');
    for (const bad of [
      await signed(other.privateKey, 'own'),
      await signed(other.privateKey, 'other'),
      publicKeyAsSecret,
    ]) {
      expect((await ask('{ notesCount }', bad)).code).toBe('UNAUTHENTICATED');
    }
  }).finally(() => issuer.close());
});

test.each([true, false])('authenticate comes before the token (fastPaths: %s)', (fastPaths) => {
  const authenticate: Authenticate = async (request) => {
    const key = request.headers.get('x-key');
    if (key === 'broken') throw new Error('private detail');
    if (key === 'banned') throw new GatewayError('FORBIDDEN', 'This key is banned.');
    return key ? { role: key } : undefined;
  };
  return withServer({ access: ACCESS, auth: { jwt: { secret: SECRET } }, authenticate, fastPaths }, async ({ ask }) => {
    expect((await ask('{ notesCount }', { 'x-key': 'admin' })).data).toEqual({ notesCount: 0 });
    expect((await ask('{ notesCount }', await bearer({ role: 'admin' }))).data).toEqual({ notesCount: 0 });
    expect((await ask('{ notesCount }')).code).toBe('GRAPHQL_VALIDATION_FAILED');
    expect((await ask(AUTHORS, { 'x-key': '$admin' })).code).toBe('FORBIDDEN');
    expect(await ask(AUTHORS, { 'x-key': 'banned' })).toMatchObject({ status: 403, message: 'This key is banned.' });
    const broken = await ask(AUTHORS, { 'x-key': 'broken' });
    expect(broken.code).toBe('UNAUTHENTICATED');
    expect(broken.text).not.toContain('private');
  });
});

test('a token is refused where there are rules but nothing to verify it by', () =>
  withServer({ access: ACCESS }, async ({ ask }) => {
    expect((await ask(AUTHORS, await bearer({ role: 'admin' }))).message).toContain('no auth.jwt');
  }));

test('a short secret is not served beyond loopback', () =>
  withServer({ access: ACCESS, auth: { jwt: { secret: 'short' } } }, ({ gateway }) =>
    expect(gateway.listen({ port: 0, host: '0.0.0.0' })).rejects.toThrow('shorter than 32 bytes'),
  ));
