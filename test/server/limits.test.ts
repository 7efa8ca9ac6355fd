import { hash, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import fc from 'fast-check';
import { Lexer, Source, TokenKind, getIntrospectionQuery } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { countTokens } from '../../src/server/documents/scan.js';
import { networkOf } from '../../src/server/rate/limiter.js';
import { REDIS_URL } from '../support/databases.js';
import { startProxy } from './proxy.js';
import { SECRET, type Served, bearer, removeFolder, scratchFolder, send, serve, until, withServer } from './support.js';

const times = (count: number, part: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => part(index)).join(' ');
const nested = (depth: number): string =>
  `{ authors ${times(depth - 2, (index) => (index % 2 ? '{ author' : '{ notes'))} { id ${'}'.repeat(depth)}`;

describe('the default limits', () => {
  let server: Served;
  beforeAll(async () => void (server = await serve()));
  afterAll(() => server.close());

  test('allow what reaches them', async () => {
    expect((await server.ask(nested(12))).data).toEqual({ authors: [] });
    expect((await server.ask(`{ ${times(200, (index) => `a${index}: __typename`)} }`)).code).toBeUndefined();
    const brackets = '{[('.repeat(300);
    const query = `# ${brackets}\n{ notesCount(where: { text: { in: ["\\"${brackets}", """\\"""${brackets}"""] } }) }`;
    expect((await server.ask(query)).data).toEqual({ notesCount: 0 });
  });

  const chain = (count: number, body: (next: string) => string) =>
    `{ authors { ...F0 } } ${times(count, (index) => `fragment F${index} on Author { ${body(`...F${index + 1}`)} }`)}
     fragment F${count} on Author { id }`;
  const lists = 'fields { type { fields { name } } }';

  test.each([
    ['depth', nested(13), 'limits.depth'],
    ['depth through fragments', chain(6, (next) => `notes { author { ${next} } }`), 'limits.depth'],
    ['aliases', `{ ${times(201, (index) => `a${index}: __typename`)} }`, 'limits.aliases'],
    [
      'aliases through fragments',
      chain(5, (next) => times(3, (i) => `a${i}: notes { author { ${next} } }`)),
      'limits.aliases',
    ],
    ['tokens', `{ notes(where: { id: { in: [${'1 '.repeat(100_000)}] } }) { id } }`, 'limits.tokens'],
    ['comments', `${'#\n'.repeat(100_001)}{ __typename }`, 'limits.tokens'],
    ['lines', `${'\n'.repeat(100_001)}{ wrong }`, 'lines'],
    ['fragments that double', chain(100, (next) => `${next} ${next}`), 'written out'],
    ['a long chain of fragments', chain(5000, (next) => next), 'nested more than'],
    ['nested lists', `{ notes(take: ${'['.repeat(40_000)}`, 'nested more than'],
    ['nested objects', `{ notes(where: ${'{ NOT: '.repeat(20_000)}`, 'nested more than'],
    ['nested inline fragments', `${'{ ... '.repeat(20_000)}`, 'nested more than'],
    ['escapes', `{ __type(name: "${'\\n'.repeat(1_000_001)}") { name } }`, 'escapes'],
    ['a field repeated without end', `{ ${'notesCount '.repeat(5000)} }`, 'repeats too many'],
    ['a long name', `{ ${'a'.repeat(100_000)} }`, 'a name of'],
    ['circular introspection', `{ __schema { types { ${lists} } } }`, 'Introspection may nest'],
    ['the same in a fragment', `{ __schema { types { ...T } } } fragment T on __Type { ${lists} }`, 'may nest'],
    [
      'repeated introspection',
      `{ ${times(50, (i) => `a${i}: __schema { types { fields { name } } }`)} }`,
      'whole schema',
    ],
    ['repeated _models', `{ ${times(50, (index) => `a${index}: _models { name }`)} }`, 'whole schema'],
  ])('refuse %s', async (_, query, cause) => {
    const { code, message, data } = await server.ask(query);
    expect([code, data]).toEqual(['LIMIT_EXCEEDED', undefined]);
    expect(message).toContain(cause);
  });

  test.each(['1', '12345678901234567891'])('refuse variables nested far too deeply around %s', async (leaf) => {
    const where = `${'{"NOT":['.repeat(50_000)}{"id":{"equals":${leaf}}}${']}'.repeat(50_000)}`;
    const body = `{"query":"query ($w: NoteWhere) { notesCount(where: $w) }","variables":{"w":${where}}}`;
    expect((await server.post(body)).code).toBe('LIMIT_EXCEEDED');
  });

  test('do not send a long wrong value back', async () => {
    const { code, text } = await server.ask(`{ notesCount(where: "${'x'.repeat(100_000)}") }`);
    expect([code, text.length < 3000]).toEqual(['GRAPHQL_VALIDATION_FAILED', true]);
  });

  test('leave a cycle of fragments to validation', async () => {
    const { code, message } = await server.ask('{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }');
    expect([code, message]).toEqual(['GRAPHQL_VALIDATION_FAILED', 'Cannot spread fragment "A" within itself via "B".']);
  });
});

test("tokens are counted as graphql's lexer reads them", () => {
  const piece = fc.constantFrom(
    '{',
    ')',
    '...',
    'a_1',
    '-1.5e+3',
    '$',
    '""',
    '"\\\\"',
    '"\\"#{"',
    '"""\n"\\""" {"""',
    '# "{\n',
  );
  const space = fc.constantFrom(' ', ',', '\n', '\r\n', '\t');
  const texts = fc.array(fc.tuple(piece, space)).map((pairs) => pairs.flat().join(''));
  const property = fc.property(texts, (text) => {
    const lexer = new Lexer(new Source(text));
    const first = lexer.token;
    while (lexer.advance().kind !== TokenKind.EOF);
    let count = 0;
    for (let token = first.next!; token.kind !== TokenKind.EOF; token = token.next!) count++;
    expect(countTokens(text, 1000)).toBe(count);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('standard introspection fits the lowest limits, and carries nothing else past them', () =>
  withServer({ limits: { depth: 1, tokens: 1, aliases: 1 } }, async ({ ask }) => {
    const everything = { specifiedByUrl: true, directiveIsRepeatable: true, schemaDescription: true, oneOf: true };
    for (const query of [
      getIntrospectionQuery(),
      getIntrospectionQuery({ ...everything, inputValueDeprecation: true }),
      `{ __typename ${times(4, (index) => `a${index}: __type(name: "__Type") { fields { name args { name } } }`)} }`,
      '{ _models { name fields { name } } }',
    ]) {
      expect(await ask(query)).toMatchObject({ code: undefined, data: expect.any(Object) });
    }
    expect((await ask('{ __schema { description } notesCount }')).code).toBe('LIMIT_EXCEEDED');
  }));

test('with introspection and GraphiQL off, nothing gives the schema away', () =>
  withServer({ introspection: false, graphiql: false }, async ({ ask, url, gateway }) => {
    const hidden = '{ ...F } fragment F on Query { a: _models { name } }';
    for (const query of [getIntrospectionQuery(), '{ __type(name: "Note") { name } }', hidden]) {
      expect((await gateway.execute(query)).errors).toBeUndefined();
      expect((await ask(query)).code).toBe('FORBIDDEN');
    }
    expect((await ask('{ notez { id } }')).message).toBe('Cannot query field "notez" on type "Query".');
    expect((await ask('{ __typename }')).data).toEqual({ __typename: 'Query' });
    for (const page of [url, new URL('/', url)]) {
      expect((await send(page, { headers: { accept: 'text/html' } })).headers['content-type']).toContain('json');
    }
  }));

describe('persisted operations', () => {
  const COUNT = 'query Count { notesCount }';
  const byHash = (text: string) => ({
    extensions: { persistedQuery: { version: 1, sha256Hash: hash('sha256', text) } },
  });

  test('are found by id or hash, and an unknown one makes an Apollo client send the text', () =>
    withServer({ persisted: { operations: { count: COUNT } } }, async ({ post, url }) => {
      for (const body of [{ documentId: 'count' }, { documentId: `sha256:${hash('sha256', COUNT)}` }, byHash(COUNT)]) {
        expect((await post(body)).data).toEqual({ notesCount: 0 });
      }
      expect((await send(`${url}?documentId=count`)).data).toEqual({ notesCount: 0 });
      expect((await post({ documentId: 'constructor' })).message).toBe('PersistedQueryNotFound');
      const query = '{ authorsCount }';
      expect((await post({ ...byHash(query), query })).data).toEqual({ authorsCount: 0 });
    }));

  test('in allow-list mode, only the manifest runs', async () => {
    const operations = [{ id: 'one', name: 'Count', type: 'query', body: COUNT }];
    const folder = scratchFolder({
      'm.json': JSON.stringify({ format: 'apollo-persisted-query-manifest', operations }),
    });
    await withServer({ persisted: { operations: join(folder, 'm.json'), only: true } }, async ({ post, gateway }) => {
      for (const body of [{ documentId: 'one' }, { query: COUNT }])
        expect((await post(body)).data).toEqual({ notesCount: 0 });
      const query = '{ authorsCount }';
      for (const body of [
        { query },
        { query, documentId: 'one' },
        { query, ...byHash(query) },
        { query, ...byHash(COUNT) },
      ]) {
        expect((await post(body)).code).toBe('FORBIDDEN');
      }
      expect((await gateway.execute(query)).data).toEqual({ authorsCount: 0 });
    }).finally(() => removeFolder(folder));
  });

  test('one that does not parse stops the start', () =>
    expect(serve({ persisted: { operations: { bad: '{\n{' } } })).rejects.toThrow('"bad", line 2: Syntax Error'));
});

describe('the rate limit', () => {
  const config = { auth: { jwt: { secret: SECRET } }, limits: { rate: { requests: 2, seconds: 600 } } };
  const statuses = async (servers: Served[], headers?: Record<string, string>) => {
    const found = [];
    for (const server of servers) found.push((await server.ask('{ __typename }', headers)).status);
    return found;
  };

  test('counts each subject, and each address with no token, apart', () =>
    withServer(config, async (server) => {
      for (const headers of [{}, await bearer({ sub: 'one' }), await bearer({ sub: 'two' })]) {
        expect(await statuses([server, server, server], headers)).toEqual([200, 200, 429]);
      }
      const { code, headers } = await server.ask('{ __typename }', { 'x-forwarded-for': '192.0.2.1' });
      expect(code).toBe('LIMIT_EXCEEDED');
      expect(Number(headers['retry-after'])).toBeGreaterThan(400);
    }));

  test('opens a new window when one ends', () =>
    withServer({ limits: { rate: { requests: 1, seconds: 1 } } }, async (server) => {
      await until(async () => expect(await statuses([server])).toEqual([429]));
      await until(async () => expect(await statuses([server])).toEqual([200]));
    }));

  test('takes an IPv6 network for one caller', () => {
    const addresses = ['2001:db8::1', '2001:db8:0:0:a:b:c:d', '2001:db8:0:1::1', '::ffff:192.0.2.1'];
    expect(addresses.map(networkOf)).toEqual(['2001:db8:0:0', '2001:db8:0:0', '2001:db8:0:1', '192.0.2.1']);
  });

  test.skipIf(!REDIS_URL)('is shared through Redis, and goes on in memory without it', async () => {
    const proxy = await startProxy(REDIS_URL!, 6379);
    const shared = { ...config, redisUrl: proxy.url };
    const [a, b] = await Promise.all([serve(shared), serve(shared)]);
    const fresh = () => bearer({ sub: randomUUID() });
    const untilShared = () =>
      until(async () => expect(await statuses([a, b, a], await fresh())).toEqual([200, 200, 429]));
    try {
      await untilShared();
      proxy.cut();
      expect(await statuses([a, b, a, a], await fresh())).toEqual([200, 200, 200, 429]);
      proxy.restore();
      await untilShared();
    } finally {
      await Promise.all([a.close(), b.close()]);
      await proxy.close();
    }
  });
});
