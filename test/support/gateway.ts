import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { getOperationAST, parse, validate } from 'graphql';
import { afterAll, beforeAll, expect } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { openDatabase } from '../../src/database/open.js';
import { openEngine } from '../../src/engine/open.js';
import { createGateway } from '../../src/index.js';
import { pushSchema } from '../../src/migrate/push.js';
import { loadSchema } from '../../src/model/source/load.js';
import { stringifyExactJson } from '../../src/values/exact-json.js';
import { createTestDatabase, providerFor, type TestEngine } from './databases.js';

export interface TestSetup {
  /** The schema, less its datasource. */
  models: string;
  /** Further lines of the datasource. */
  datasource?: string;
  /** Run once the tables are there, for what Prisma cannot declare. */
  sql?: string;
  config?: Record<string, unknown>;
}

/** A schema's file and its tables on an engine, and the config that leads to them. */
export async function prepareDatabase(engine: TestEngine, { models, datasource = '', sql }: TestSetup) {
  const database = await createTestDatabase(engine);
  const schema = join(database.dataDir, 'schema.prisma');
  await writeFile(schema, `datasource db {\n  provider = "${providerFor(engine)}"\n  ${datasource}\n}\n${models}`);
  const location = { schema, url: database.url, dataDir: database.dataDir };
  if (database.url || sql) {
    const source = await loadSchema(schema);
    const settings = parseConfig(location);
    if (!database.url) await (await openEngine(settings)).close();
    const open = await openDatabase({ provider: source.provider, extensions: source.extensions, settings });
    try {
      if (database.url) await pushSchema(open, source, { acceptDataLoss: false });
      if (sql) await open.runScript(sql);
    } finally {
      await open.close();
    }
  }
  return { location, drop: database.drop };
}

/** Results as a client would have them after JSON, though with every digit. */
const overTheWire = (result) => JSON.parse(stringifyExactJson(result));

function clientOf(send) {
  return {
    /** The whole result. */
    send,
    /** The data of an operation that must succeed. */
    async data(query: string, variables?) {
      const { data, errors } = await send(query, variables);
      expect(errors).toBeUndefined();
      return data;
    },
    /** The value of an operation's one root field. */
    async value(query: string, variables?) {
      const data = await this.data(query, variables);
      return data[Object.keys(data)[0]];
    },
    /** The first error of an operation that must fail. */
    async error(query: string, variables?) {
      const { errors } = await send(query, variables);
      expect(errors, `${query} should fail`).toBeDefined();
      return { message: errors[0].message, ...errors[0].extensions };
    },
  };
}

/** Starts a gateway on a new database. */
export async function startGateway(engine: TestEngine, setup: TestSetup) {
  const { location, drop } = await prepareDatabase(engine, setup);
  const gateway = await createGateway({
    logLevel: process.env.MODELGATE_TEST_LOG ?? 'silent',
    ...location,
    ...setup.config,
  } as never).catch(async (error) => {
    await drop();
    throw error;
  });
  const as = (role?: string, claims?) =>
    clientOf(async (query, variables) => overTheWire(await gateway.execute({ query, variables, role, claims })));
  return { ...as(), as, gateway, location, close: () => gateway.close().finally(drop) };
}

export type TestGateway = Awaited<ReturnType<typeof startGateway>>;

/** One gateway for the tests of the enclosing block. */
export function useGateway(engine: TestEngine, setup: TestSetup): TestGateway {
  const shared = {} as TestGateway;
  beforeAll(async () => void Object.assign(shared, await startGateway(engine, setup)));
  afterAll(() => shared.close?.());
  return shared;
}

/** As `useGateway`, beneath HTTP, where each operation's statements can be seen and fast paths turned off. */
export function useEngine(engine: TestEngine, setup: TestSetup) {
  let [open, drop] = [undefined as Awaited<ReturnType<typeof openEngine>> | undefined, async () => {}];
  const statements: string[] = [];
  beforeAll(async () => {
    const prepared = await prepareDatabase(engine, setup);
    drop = prepared.drop;
    open = await openEngine(parseConfig({ ...prepared.location, ...setup.config }));
  });
  afterAll(() => open?.close().finally(drop));
  const as = (role = '$admin', claims = {}, fastPaths = true) =>
    clientOf(async (query, variables) => {
      const document = parse(query);
      expect(validate(open!.schemaFor(role), document)).toEqual([]);
      expect(getOperationAST(document)).toBeTruthy();
      statements.length = 0;
      open!.settings.fastPaths = fastPaths;
      const observer = { statement: ({ text }) => void statements.push(text), fault: (error) => console.error(error) };
      return overTheWire(await open!.execute({ document, variables, caller: { role, claims }, observer }));
    });
  return {
    ...as(),
    as,
    plain: as(undefined, undefined, false),
    /** The statements of the last operation. */
    statements,
    get prisma() {
      return open!.prisma;
    },
  };
}
