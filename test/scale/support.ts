import { type ExecutionResult, parse, validate } from 'graphql';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { type EngineOptions, openEngine } from '../../src/engine/open.js';
import { stringifyExactJson } from '../../src/values/exact-json.js';
import type { TestEngine } from '../support/databases.js';
import { prepareDatabase, type TestSetup } from '../support/gateway.js';

export interface Asking {
  role?: string;
  claims?: Record<string, unknown>;
  variables?: Record<string, unknown>;
}

export const range = (count: number, from = 1) => Array.from({ length: count }, (_, index) => from + index);

const plain = (result: unknown) => JSON.parse(stringifyExactJson(result));

/** Takes results one at a time, so that a test decides how slow a subscriber is. */
export function streamOf(events: AsyncIterator<ExecutionResult>) {
  const raw = async () => (await events.next()).value as ExecutionResult | undefined;
  const result = async () => plain((await raw()) ?? null);
  async function event() {
    const { data, errors } = await result();
    expect(errors).toBeUndefined();
    return data[Object.keys(data)[0]];
  }
  return {
    raw,
    result,
    event,
    async take(count: number) {
      const taken: unknown[] = [];
      while (taken.length < count) taken.push(await event());
      return taken;
    },
    async error() {
      const [{ message, extensions }] = (await result()).errors;
      return { message, ...extensions };
    },
    close: () => events.return?.(),
  };
}

/** One engine, with the statements of its last write and those that it sent for events. */
export async function openInstance(config: Record<string, unknown>, options?: EngineOptions) {
  const engine = await openEngine(parseConfig(config), options);
  const [statements, eventStatements, faults] = [[] as string[], [] as string[], [] as unknown[]];
  const streams: ReturnType<typeof streamOf>[] = [];
  const request = (query: string, { role = '$admin', claims = {}, variables }: Asking, log: string[]) => {
    const document = parse(query);
    expect(validate(engine.schemaFor(role), document)).toEqual([]);
    const observer = { statement: ({ text }) => void log.push(text), fault: (error) => void faults.push(error) };
    return { document, variables, caller: { role, claims }, observer };
  };
  async function send(query: string, asking: Asking = {}) {
    statements.length = 0;
    return plain(await engine.execute(request(query, asking, statements)));
  }
  const trySubscribing = (query: string, asking: Asking = {}) =>
    engine.subscribe(request(query, asking, eventStatements));
  return {
    engine,
    statements,
    eventStatements,
    faults,
    send,
    trySubscribing,
    async write(fields: string, variables?: Record<string, unknown>, declared = '') {
      const { data, errors } = await send(`mutation ${declared} { ${fields} }`, { variables });
      expect(errors, String(faults)).toBeUndefined();
      return data;
    },
    async subscribe(query: string, asking?: Asking) {
      const events = await trySubscribing(
        query.startsWith('subscription') ? query : `subscription { ${query} }`,
        asking,
      );
      if (!(Symbol.asyncIterator in events)) throw new Error(`${JSON.stringify(events)} ${faults}`);
      streams.push(streamOf(events));
      eventStatements.length = 0;
      return streams.at(-1)!;
    },
    unsubscribeAll: () => Promise.all(streams.splice(0).map((stream) => stream.close())),
  };
}

export type Instance = Awaited<ReturnType<typeof openInstance>>;

/** One instance for the tests of the enclosing block. Each test's subscriptions end with it. */
export function useInstance(engine: TestEngine, setup: TestSetup, options?: EngineOptions): Instance {
  const shared = {} as Instance;
  let drop = async () => {};
  beforeAll(async () => {
    const prepared = await prepareDatabase(engine, setup);
    drop = prepared.drop;
    Object.assign(shared, await openInstance({ ...prepared.location, ...setup.config }, options));
  });
  afterEach(() => shared.unsubscribeAll?.());
  afterAll(async () => {
    await shared.engine?.close();
    await drop();
  });
  return shared;
}
