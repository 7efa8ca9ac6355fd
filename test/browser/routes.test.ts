import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { browserResponse } from '../../src/browser/routes.js';
import { configSchema, type Config } from '../../src/config/schema.js';

function get(path: string, { config = {} as Config, graphqlPath = '/graphql', headers = {} } = {}) {
  const request = new Request(`http://localhost${path}`, { headers: { accept: 'text/html', ...headers } });
  return browserResponse(request, { settings: configSchema.parse(config), graphqlPath });
}

describe('browser routes', () => {
  it.each([
    ['/graphql', '/'],
    ['/graphql', '/graphql'],
    ['/api/v1/data', '/api/v1/'],
    ['/api/v1/data', '/api/v1/data'],
    ['/', '/'],
  ])('with the endpoint at %s, serves all that %s refers to', async (graphqlPath, path) => {
    const page = (await get(path, { graphqlPath }))!;
    expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none';.*script-src 'self'/);
    expect(page.headers.get('content-security-policy')).not.toMatch(/script-src[^;]*unsafe/);
    const references = [...(await page.text()).matchAll(/"(\.\/[^"]*)"/g)].map((match) => match[1]!);
    expect(references.length).toBeGreaterThan(5);
    for (const reference of references) {
      const { pathname } = new URL(reference, `http://localhost${path}`);
      expect((await get(pathname, { graphqlPath }))?.status, reference).toBe(200);
    }
  });

  it('turns each page off by its own setting, and the assets with both', async () => {
    const served = async (config: Config) =>
      Promise.all(['/', '/graphql', '/graphql/assets/shell.css'].map(async (path) => !!(await get(path, { config }))));
    expect(await served({ introspection: false })).toEqual([false, true, true]);
    expect(await served({ graphiql: false })).toEqual([true, false, true]);
    expect(await served({ introspection: false, graphiql: false })).toEqual([false, false, false]);
  });

  it('leaves the endpoint to clients that do not ask for a page', async () => {
    expect(await get('/graphql', { headers: { accept: 'application/json' } })).toBeUndefined();
  });

  it('redirects to the side of a trailing slash from which links resolve', async () => {
    const location = async (path: string) =>
      (await get(path, { graphqlPath: '/api/graphql' }))?.headers.get('location');
    expect(await location('/api')).toBe('./api/');
    expect(await location('/api/graphql/?query=x')).toBe('../graphql?query=x');
  });

  it.each(['missing.js', 'map.ts', '..%2Froutes.js', 'constructor', ''])('has no asset "%s"', async (name) => {
    expect(await get(`/graphql/assets/${name}`)).toBeUndefined();
  });

  it('compresses an asset on request, and does not send it twice', async () => {
    const path = '/graphql/assets/map.js';
    const plain = (await get(path, { headers: { 'accept-encoding': 'gzip;q=0' } }))!;
    const gzipped = (await get(path, { headers: { 'accept-encoding': 'br, gzip' } }))!;
    expect(gunzipSync(await gzipped.arrayBuffer()).toString()).toBe(await plain.text());
    expect((await get(path, { headers: { 'if-none-match': plain.headers.get('etag') } }))?.status).toBe(304);
  });
});
