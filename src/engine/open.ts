import { AsyncLocalStorage } from 'node:async_hooks';
import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import type { GraphQLSchema } from 'graphql';
import { UNRESTRICTED } from '../access/policy.js';
import type { Extend, Hooks } from '../api/custom/types.js';
import { Api } from '../api/schema.js';
import type { Settings } from '../config/schema.js';
import { readCatalog } from '../database/catalog/read.js';
import { openDatabase } from '../database/open.js';
import { createPrismaClient } from '../database/prisma-client.js';
import type { Database } from '../database/types.js';
import { providerOf } from '../database/url.js';
import { SetupError } from '../errors.js';
import { openHub } from '../events/open.js';
import { findDrift } from '../migrate/drift.js';
import { findModel, noSuchModel } from '../model/lookup.js';
import { findSchema, loadSchema, parseSchema } from '../model/source/load.js';
import type { DataModel, SchemaSource } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { scanRows } from '../read/scan.js';
import { Session } from '../read/session.js';
import { createDialect } from '../sql/dialects/create.js';
import { isRecord } from '../values/row.js';
import { writeBulk } from '../write/bulk/write.js';
import { runAfterHooks } from '../write/hooks.js';
import { expected } from './client-errors.js';
import { executeRequest } from './execute.js';
import type { Parts } from './parts.js';
import { subscribeRequest } from './subscribe.js';
import { transact } from './transact.js';
import type { Engine } from './types.js';

export interface EngineOptions {
  extend?: Extend;
  hooks?: Hooks;
  /** Told of what is amiss but does not stop the start, such as drift. */
  warn?(message: string): void;
}

export interface ApiDescription {
  source: SchemaSource;
  dataModel: DataModel;
  clashes: string[];
  schemaFor(role: string): GraphQLSchema;
  /** With federation's directives, where the gateway is a subgraph. */
  sdlFor(role: string): string;
}

const usesOnlyDatabase = ({ schema, url }: Settings): boolean =>
  schema === undefined && url !== undefined && findSchema() === undefined;

function openBare(settings: Settings): Promise<Database> {
  return openDatabase({ provider: providerOf(settings.url!), extensions: [], settings });
}

async function introspect(database: Database, { warn }: EngineOptions): Promise<SchemaSource> {
  const { text, warnings } = await (await import('../migrate/pull.js')).pullSchema(database);
  for (const warning of warnings) warn?.(warning);
  return parseSchema([{ path: 'introspected.prisma', text }]);
}

function resolveHooks(dataModel: DataModel, hooks: Hooks = {}): Parts['hooks'] {
  return new Map(
    Object.entries(hooks).map(([name, given]) => {
      const model = findModel(dataModel, name);
      if (!model) throw new SetupError(`Config hooks.${name}: ${noSuchModel(dataModel, name)}`);
      if (given !== undefined && !isRecord(given))
        throw new SetupError(`Config hooks.${name}: expected an object with the functions "before" and "after".`);
      const stray = Object.entries(given ?? {}).find(
        ([when, hook]) => !['before', 'after'].includes(when) || (hook !== undefined && typeof hook !== 'function'),
      );
      if (stray)
        throw new SetupError(
          `Config hooks.${name}.${stray[0]}: a model's hooks are the functions "before" and "after".`,
        );
      return [model, given];
    }),
  );
}

/** The API of a schema file, which needs no database, or else of the database at the URL. */
export async function describeApi(settings: Settings, options: EngineOptions = {}): Promise<ApiDescription> {
  const database = usesOnlyDatabase(settings) ? await openBare(settings) : undefined;
  const source = database
    ? await introspect(database, options).finally(() => database.close())
    : await loadSchema(settings.schema);
  const api = new Api(source, settings, options.extend);
  resolveHooks(api.dataModel, options.hooks);
  return {
    source,
    dataModel: api.dataModel,
    clashes: api.names.clashes,
    sdlFor: (role) => api.sdlOf(api.policies.of(role)),
    schemaFor: (role) => api.schemaOf(api.policies.of(role)),
  };
}

/** The same on every instance that serves one schema with one secret, and not to be had by clients. */
function cursorKey({ files }: SchemaSource, { auth, url }: Settings): Buffer {
  const secret = auth?.jwt?.secret ?? url ?? '';
  return createHash('sha256')
    .update(JSON.stringify([secret, files.map(({ text }) => text)]))
    .digest();
}

async function openParts(settings: Settings, options: EngineOptions): Promise<Parts> {
  let database = usesOnlyDatabase(settings) ? await openBare(settings) : undefined;
  try {
    const source = database ? await introspect(database, options) : await loadSchema(settings.schema);
    // Every fault of the schema and config shows before an embedded database is touched.
    const api = new Api(source, settings, options.extend);
    const { dataModel } = api;
    const hooks = resolveHooks(dataModel, options.hooks);
    for (const policy of api.policies.all()) {
      const hasCustomFields = policy.restricted
        ? policy.customFields.length > 0
        : options.extend || Object.keys(settings.queries).length > 0;
      if (hasCustomFields) api.schemaOf(policy);
    }
    const { provider, extensions, files } = source;
    database ??= await openDatabase({ provider, extensions, settings, baseDir: dirname(files[0]!.path) });
    if (database.embedded)
      await (await import('../migrate/embedded.js')).syncEmbedded(database, source, settings, options.warn);
    const catalog = await readCatalog(database);
    for (const drift of findDrift(dataModel, catalog)) options.warn?.(drift);
    const runtime = {
      dataModel,
      dialect: createDialect(provider, catalog),
      limits: settings.limits,
      cursorKey: cursorKey(source, settings),
    };
    const ambient: Parts['ambient'] = options.extend || hooks.size > 0 ? new AsyncLocalStorage() : undefined;
    const prisma = createPrismaClient(source, database, () => ambient?.getStore()?.transaction);
    const changes = await openHub(database, settings, options.warn);
    return { api, settings, runtime, database, prisma, hooks, changes, ambient };
  } catch (error) {
    await database?.close();
    throw error;
  }
}

export async function openEngine(settings: Settings, options: EngineOptions = {}): Promise<Engine> {
  const parts = await openParts(settings, options);
  const { api, database, runtime, prisma } = parts;
  const trusted = { policy: api.policies.trusted, caller: { role: UNRESTRICTED, claims: {} } };
  return {
    settings,
    database,
    prisma,
    dataModel: api.dataModel,
    schemaFor: (role) => api.schemaOf(api.policies.of(role)),
    describe: (role) => api.describe(api.policies.of(role)),
    execute: (request) => executeRequest(parts, request),
    subscribe: (request) => subscribeRequest(parts, request),
    inTransaction: () => parts.ambient?.getStore()?.transaction !== undefined,
    async writeInBulk(work, { keep = true } = {}) {
      try {
        return await transact(
          parts,
          trusted,
          ({ writer }) =>
            work(async (model, rows, bulkOptions) => {
              const outcome = await writeBulk(writer, model, rows, bulkOptions);
              if (keep) await runAfterHooks(writer);
              return outcome;
            }),
          keep,
        );
      } catch (error) {
        throw expected(error) ?? error;
      }
    },
    async *scan(model, fields, where) {
      const filter = parseWhere(model, where);
      const snapshot = await database.begin({ snapshot: true });
      try {
        yield* scanRows(new Session(runtime, trusted, snapshot), model, fields, filter);
      } catch (error) {
        throw expected(error) ?? error;
      } finally {
        await snapshot.rollback();
      }
    },
    close: () => parts.changes.close().finally(() => database.close()),
  };
}
