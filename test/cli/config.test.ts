import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { type CommonFlags, resolveCommandConfig } from '../../src/cli/common.js';
import { parseConfig } from '../../src/config/load.js';
import { removeFolder, scratchFolder } from '../server/support.js';

afterEach(() => void vi.unstubAllEnvs());

function load(name: string, content: string | Uint8Array, flags: CommonFlags = {}, env: Record<string, string> = {}) {
  const folder = scratchFolder({ [name]: content, 'port.ts': 'export const port: number = 7;' });
  onTestFinished(() => removeFolder(folder));
  const blank = { DATABASE_URL: '', PORT: '', MODELGATE_HOST: '', MODELGATE_JWT_SECRET: '' };
  for (const [key, value] of Object.entries({ ...blank, ...env })) vi.stubEnv(key, value);
  return resolveCommandConfig({ config: join(folder, name), ...flags }).then((config) => ({ ...config, folder }));
}

describe('a config file', () => {
  const json = '{\r\n  // é\r\n  "port": 7, /* c */ "access": { "rédacteur": true },\r\n}\r\n';
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');

  test.each([
    ['UTF-8', json],
    ['UTF-8 with a mark', `\uFEFF${json}`],
    ['UTF-16', utf16(`\uFEFF${json}`)],
    ['UTF-16 with no mark', utf16(json)],
    ['big-endian UTF-16', utf16(`\uFEFF${json}`).swap16()],
  ])('may be JSON with comments in %s', async (_, content) => {
    expect((await load('c.json', content)).settings).toMatchObject({ port: 7, access: { rédacteur: true } });
  });

  test.each([
    [
      'c.ts',
      "import { defineConfig } from 'modelgate';\nimport { port } from './port.js';\nexport default defineConfig({ port });",
    ],
    ['c.ts', utf16('\uFEFFenum P { A = 7 }\nexport default { port: P.A } satisfies object;')],
    ['c.mjs', 'export default { port: await Promise.resolve(7) };'],
    ['c.js', 'export default { port: 7 };'],
    ['c.js', 'module.exports = { port: 7 };'],
  ])('may be code, as %s (%#)', async (name, content) => {
    expect((await load(name, content)).settings.port).toBe(7);
  });

  test('hands on its functions', async () => {
    const { options, authenticate } = await load(
      'c.ts',
      "export default { extend() {}, hooks: {}, authenticate: () => ({ role: 'r' }) };",
    );
    expect(options).toMatchObject({ extend: expect.any(Function), hooks: {} });
    expect(authenticate!(new Request('http://localhost'))).toEqual({ role: 'r' });
  });

  test.each([
    ['c.json', '{\n"port": 1\n"host": "x" }', 'c.json:3: comma expected.'],
    ['c.json', '{\n“port”: 1 }', 'c.json:2: unexpected text. Keys and strings need straight double quotes'],
    ['c.json', '{ "dataDir": "C:\\data" }', 'c.json:1: unknown escape'],
    ['c.json', '{ "access": { "a": false,\n"a": true } }', 'c.json:2: the key "a" is given twice'],
    ['c.json', '{ "limits": {\n\n"deph": 3 } }', 'c.json:3: limits.deph: unknown key. Did you mean "depth"?'],
    ['c.json', Buffer.from('{\n"host": "é" }', 'latin1'), 'c.json:2: this line is not valid UTF-8'],
    ['c.json', '// nothing', 'is empty'],
    ['c.json', '[]', 'must be an object, not a list'],
    ['c.ts', 'export default {\n  port: 1,\n  host: ,\n};', 'c.ts:3: '],
    ['c.ts', "type T = 1;\n\nthrow new Error('no');", 'c.ts:3: no'],
    ['c.ts', "import 'not-installed';\nexport default {};", "Cannot find module 'not-installed'"],
    ['c.ts', 'export const access = {};', 'has no default export'],
    ['c.mjs', 'const config = { access: {} };', 'has no default export'],
    ['c.js', 'export default { port: "1" };', 'c.js: port: expected a number, not a string.'],
    ['c.yaml', '', 'must end in'],
  ])('%s with %j is refused with its place', async (name, content, message) => {
    await expect(load(name, content)).rejects.toMatchObject({
      name: 'SetupError',
      message: expect.stringContaining(message),
    });
  });

  test('has paths relative to itself, and flags have theirs', async () => {
    const config =
      '{ "schema": "s.prisma", "dataDir": "d", "url": "file:./a.db", "persisted": { "operations": "o.json" } }';
    const { settings, folder } = await load('c.json', config, { dataDir: 'flag' });
    expect(settings).toMatchObject({
      schema: join(folder, 's.prisma'),
      dataDir: 'flag',
      url: `file:${join(folder, 'a.db')}`,
      persisted: { operations: join(folder, 'o.json') },
    });
  });

  test('keeps a long number in a rule exact', async () => {
    const rule = '{ "Note": { "read": { "where": { "serial": { "equals": 9007199254740993 } } } } }';
    expect(JSON.stringify((await load('c.json', `{ "access": { "a": ${rule} } }`)).settings.access)).toContain(
      '9007199254740993',
    );
  });
});

describe('the environment', () => {
  test('beats the config and yields to a flag', async () => {
    const config = '{ "url": "mysql://config", "port": 1, "host": "config", "auth": { "jwt": { "issuer": "i" } } }';
    const env = {
      DATABASE_URL: 'mysql://env',
      PORT: '2',
      MODELGATE_HOST: 'env',
      MODELGATE_JWT_SECRET: 's',
      HOST: 'shell',
    };
    expect((await load('c.json', config, {}, env)).settings).toMatchObject({
      url: 'mysql://env',
      port: 2,
      host: 'env',
      auth: { jwt: { secret: 's', issuer: 'i' } },
    });
    expect((await load('c.json', config, { url: 'mysql://flag' }, env)).settings.url).toBe('mysql://flag');
    await expect(load('c.json', '{}', {}, { PORT: '80a' })).rejects.toThrow('PORT must be a number');
  });

  test('fills in $env, unless a flag makes it needless', async () => {
    const config = '{ "replicas": [{ "$env": "REPLICA" }],\n"url": { "$env": "NOT_SET" } }';
    const env = { REPLICA: 'mysql://replica' };
    expect((await load('c.json', config, { url: 'mysql://flag' }, env)).settings.replicas).toEqual(['mysql://replica']);
    await expect(load('c.json', config, {}, env)).rejects.toThrow(
      'c.json:2: url: the environment variable NOT_SET is not set',
    );
  });
});

test.each([
  [{ acess: {} }, 'acess: unknown key. Did you mean "access"?'],
  [{ extends() {} }, 'Did you mean "extend"?'],
  [{ access: { a: { Post: { reed: true } } } }, 'access.a.Post.reed: unknown key. Did you mean "read"?'],
  [{ access: { a: { Post: { read: { were: {} } } } } }, 'access.a.Post.read.were: unknown key. Did you mean "where"?'],
  [{ access: { a: { Post: { read: { hide: 'x' } } } } }, 'access.a.Post.read.hide: expected a list, not a string.'],
  [{ access: { a: 'true' } }, 'access.a: expected true or false, or an object, not a string.'],
  [{ access: { $admin: true } }, 'cannot start with "$"'],
  [{ limits: { depth: 0 } }, 'limits.depth: must be more than 0.'],
  [{ limits: { rows: 1.5 } }, 'limits.rows: expected a whole number, not 1.5.'],
  [{ limits: { rate: {} } }, 'limits.rate.requests: missing; give a number.'],
  [{ limits: { timeoutMs: 2 ** 31 } }, 'must be at most'],
  [{ logLevel: 'loud' }, 'must be one of "silent"'],
  [{ auth: { jwt: {} } }, 'auth.jwt: give "secret"'],
  [{ auth: { jwt: { secret: 's', jwksUrl: 'https://id.example' } } }, 'not both'],
  [{ auth: { jwt: { secret: 's', algorithms: ['none'] } } }, 'choose among HS256'],
  [{ auth: { jwt: { secret: 's', issuer: '' } } }, 'auth.jwt.issuer: must not be empty.'],
  [{ auth: { jwt: { secret: 123456 } } }, 'auth.jwt.secret: expected a string, not a number.'],
  [
    { cors: { origins: ['https://app.example/'] } },
    'cors.origins[0]: write an origin as browsers send it: "https://app.example".',
  ],
  [{ redisUrl: 'localhost' }, 'must start with redis://'],
  [{ authenticate: true }, 'authenticate: expected a function'],
])('%j is refused by key', (config, message) => {
  expect(() => parseConfig(config)).toThrow(message);
});
