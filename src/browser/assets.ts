import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

type Loader = () => Promise<string>;

interface Asset {
  plain: Uint8Array<ArrayBuffer>;
  gzipped: Uint8Array<ArrayBuffer>;
  etag: string;
}

const CONTENT_TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

let catalogue: Promise<Map<string, Loader>> | undefined;
const loaded = new Map<string, Promise<Asset>>();

/** Names are looked up in a fixed list, so no part of a URL ever becomes a file path. */
export async function assetResponse(name: string, request: Request): Promise<Response | undefined> {
  const load = (await (catalogue ??= listAssets())).get(name);
  if (!load) return undefined;
  const pending = loaded.get(name) ?? load().then(prepare);
  loaded.set(name, pending);
  const asset = await pending.catch((error: unknown) => {
    loaded.delete(name);
    throw error;
  });

  const headers = {
    'content-type': CONTENT_TYPES[extname(name)] ?? 'application/octet-stream',
    'content-security-policy': "default-src 'none'",
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-cache',
    vary: 'accept-encoding',
    etag: asset.etag,
  };
  if (request.headers.get('if-none-match')?.includes(asset.etag)) return new Response(null, { status: 304, headers });
  if (/\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(request.headers.get('accept-encoding') ?? '')) {
    return new Response(asset.gzipped, { headers: { ...headers, 'content-encoding': 'gzip' } });
  }
  return new Response(asset.plain, { headers });
}

async function prepare(text: string): Promise<Asset> {
  const plain = new TextEncoder().encode(text);
  return {
    plain,
    gzipped: new Uint8Array(await promisify(gzip)(plain)),
    etag: `W/"${createHash('sha256').update(plain).digest('base64url')}"`,
  };
}

async function listAssets(): Promise<Map<string, Loader>> {
  // The bundle is 9 MB of text, so it is loaded only once somebody opens GraphiQL.
  const graphiql = () => import('@graphql-yoga/render-graphiql/graphiql');
  const dagreFolder = () => dirname(createRequire(import.meta.url).resolve('@dagrejs/dagre'));
  const assets = new Map<string, Loader>([
    ['vendor/graphiql.js', async () => (await graphiql()).js],
    ['vendor/graphiql.css', async () => (await graphiql()).css],
    ['vendor/editor-worker.js', async () => (await graphiql()).editorWorkerService],
    ['vendor/json-worker.js', async () => (await graphiql()).jsonWorker],
    ['vendor/graphql-worker.js', async () => (await graphiql()).graphqlWorker],
    ['vendor/dagre.js', () => readFile(join(dagreFolder(), 'dagre.esm.js'), 'utf8')],
  ]);
  for (const folder of ['./client/', './static/']) {
    const url = new URL(folder, import.meta.url);
    for (const file of await readdir(url)) {
      const read = () => readFile(new URL(file, url), 'utf8');
      if (extname(file) in CONTENT_TYPES) assets.set(file, read);
    }
  }
  return assets;
}
