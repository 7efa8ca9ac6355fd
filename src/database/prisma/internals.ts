// All that relies on parts of Prisma Client that are not public. Its version is pinned for this file's sake.
import { createRequire } from 'node:module';
import { getPrismaClient } from '@prisma/client/runtime/client';
import type { SqlDriverAdapterFactory } from '@prisma/driver-adapter-utils';
import { externalToInternalDmmf } from '@prisma/get-dmmf';
import type * as ParamGraph from '@prisma/param-graph-builder';
import type { SchemaSource } from '../../model/types.js';

const require = createRequire(import.meta.url);
// The gateway's pool and statement limits apply first. These only free a transaction that user code abandons.
const TRANSACTION_OPTIONS = { maxWait: 60_000, timeout: 60_000 };

export interface RequestHandler {
  request(parameters: unknown): Promise<unknown>;
}

export interface BareClient {
  _originalClient: BareClient;
  _requestHandler: RequestHandler & { logEmitter: unknown };
  _transactionWithCallback(options: unknown): Promise<unknown>;
  $extends(extension: object): object;
}

/** What `prisma generate` would have written, made in memory. */
export function createBareClient(source: SchemaSource, adapter: SqlDriverAdapterFactory): BareClient {
  const { buildAndSerializeParamGraph } = require('@prisma/param-graph-builder') as typeof ParamGraph;
  const { version } = require('@prisma/client/package.json') as { version: string };
  const { models, enums, types } = source.dmmf.datamodel;
  const byName = <Item extends { name: string }>(items: readonly Item[]) =>
    Object.fromEntries(items.map((item) => [item.name, item]));
  const compiler = `@prisma/client/runtime/query_compiler_fast_bg.${source.provider}`;
  const inlineSchema = source.files.map(({ text }) => text).join('\n');
  const features = /^\s*previewFeatures\s*=\s*\[([^\]]*)\]/m.exec(inlineSchema)?.[1];

  const Client = getPrismaClient({
    runtimeDataModel: { models: byName(models), enums: byName(enums), types: byName(types) },
    previewFeatures: features?.match(/\w+/g) ?? [],
    clientVersion: version,
    engineVersion: version,
    activeProvider: source.provider,
    inlineSchema,
    // Slow to build for a large schema, but without it Prisma rounds a Float to 16 digits.
    parameterizationSchema: buildAndSerializeParamGraph(externalToInternalDmmf(source.dmmf)),
    compilerWasm: {
      importName: './query_compiler_fast_bg.js',
      getRuntime: async () => require(`${compiler}.js`),
      getQueryCompilerWasmModule: async () =>
        WebAssembly.compile(Buffer.from((require(`${compiler}.wasm-base64.js`) as { wasm: string }).wasm, 'base64')),
    },
  });
  return (new Client({ adapter, transactionOptions: TRANSACTION_OPTIONS }) as unknown as BareClient)._originalClient;
}

/** A handler gathers the `findUnique` calls of one tick into one statement, so each transaction needs its own. */
export function createRequestHandler(client: BareClient): RequestHandler {
  const Handler = client._requestHandler.constructor as new (client: BareClient, logEmitter: unknown) => RequestHandler;
  return new Handler(client, client._requestHandler.logEmitter);
}

export interface Route {
  /** Takes each request, at the moment that its lazy promise is first awaited. */
  request(parameters: unknown): Promise<unknown>;
  /** Surrounds each `$transaction` with a callback. */
  aroundTransaction(run: () => Promise<unknown>): Promise<unknown>;
}

/** A client that shares the compiler and plans of `client`, and whose calls pass through `route`. */
export function routedClient(client: BareClient, route: Route): object {
  const view = Object.create(client) as BareClient;
  // `$extends` builds on this property, so an extended client keeps the route.
  view._originalClient = view;
  view._requestHandler = { request: route.request, logEmitter: undefined };
  view._transactionWithCallback = function (options) {
    return route.aroundTransaction(() => client._transactionWithCallback.call(this, options));
  };
  return view.$extends({});
}
