import { getIntrospectionQuery, parse, validate } from 'graphql';
import { afterAll, beforeAll, expect } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { describeApi, openEngine } from '../../src/engine/open.js';
import { stringifyExactJson } from '../../src/values/exact-json.js';
import type { TestEngine } from '../support/databases.js';
import { EXAMPLE_SEED, exampleModels } from '../support/example.js';
import { prepareDatabase, type TestSetup } from '../support/gateway.js';

export const EXAMPLE_SCHEMA = new URL('../../prisma/schema.prisma', import.meta.url).pathname;

/** An engine with users' functions, whose statements and masked faults can be seen. */
export function useLibrary(engine: TestEngine, setup: Partial<TestSetup> & { extend?; hooks? }) {
  let [open, drop] = [undefined as Awaited<ReturnType<typeof openEngine>> | undefined, async () => {}];
  const [statements, faults]: string[][] = [[], []];

  function as(role = '$admin', claims = {}) {
    const request = (query: string, variables) => {
      const document = parse(query);
      expect(validate(open!.schemaFor(role), document)).toEqual([]);
      statements.length = faults.length = 0;
      const observer = {
        statement: ({ text }) => void statements.push(text),
        fault: (error) => void faults.push(error.message),
      };
      return { document, variables, caller: { role, claims }, observer };
    };
    const send = async (query: string, variables?) =>
      JSON.parse(stringifyExactJson(await open!.execute(request(query, variables))));
    return {
      send,
      subscribe: (query: string) => open!.subscribe(request(query, {})),
      /** The value of the first root field of an operation that must succeed. */
      async value(query: string, variables?) {
        const { data, errors } = await send(query, variables);
        expect({ errors, faults }).toEqual({ errors: undefined, faults: [] });
        return data[Object.keys(data)[0]];
      },
      async error(query: string, variables?) {
        const { errors } = await send(query, variables);
        expect(errors, `${query} should fail`).toBeDefined();
        return { message: errors[0].message, ...errors[0].extensions };
      },
      introspect: async () => JSON.stringify(await send(getIntrospectionQuery())),
    };
  }

  beforeAll(async () => {
    const prepared = await prepareDatabase(engine, { models: exampleModels(engine), ...setup });
    drop = prepared.drop;
    open = await openEngine(parseConfig({ ...prepared.location, ...setup.config }), setup);
    if (!setup.models) await as().value(EXAMPLE_SEED);
  });
  afterAll(() => (open?.close() ?? Promise.resolve()).finally(drop));
  return {
    ...as(),
    as,
    statements,
    faults,
    get engine() {
      return open!;
    },
  };
}

/** The message with which a config stops the start, on the example schema. */
export async function startFault({ extend, hooks, ...config }: Record<string, unknown>): Promise<string> {
  const settings = parseConfig({ schema: EXAMPLE_SCHEMA, ...config });
  try {
    const api = await describeApi(settings, { extend, hooks } as never);
    for (const role of ['$admin', ...Object.keys(settings.access ?? {})]) api.schemaFor(role);
  } catch (error) {
    expect(error.name, error.stack).toBe('SetupError');
    return error.message;
  }
  return 'It started.';
}
