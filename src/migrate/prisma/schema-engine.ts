import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bindMigrationAwareSqlAdapterFactory } from '@prisma/driver-adapter-utils';
import type { SchemaEngine } from '@prisma/schema-engine-wasm';
import { SetupError } from '../../errors.js';
import type { SchemaFile } from '../../model/types.js';
import { recordingAdapter, type Target } from './adapter.js';

/** The package's entry point needs a bundler, so its glue code is joined to the WebAssembly here. */
interface Glue {
  SchemaEngine: typeof SchemaEngine;
  __wbg_set_wasm(exports: unknown): void;
}

let loading: Promise<Glue> | undefined;
let previous: Promise<unknown> = Promise.resolve();
let onPanic: ((error: unknown) => void) | undefined;

/** The statements that would make the database match the schema. Changes nothing. */
export async function planChanges(target: Target, files: SchemaFile[]): Promise<string[]> {
  const written: string[] = [];
  const filters = { externalTables: [], externalEnums: [] };
  const { unexecutable } = await withEngine(target, files, written, (engine) =>
    engine.schemaPush({ force: true, schema: containerOf(files), filters }),
  );
  if (unexecutable.length > 0) throw new SetupError(unexecutable.join('\n'));
  return written;
}

/** `header` is a schema with a datasource and no models. */
export async function introspect(target: Target, header: string): Promise<string> {
  const files = [{ path: 'schema.prisma', text: header }];
  const { schema } = await withEngine(target, files, [], (engine) =>
    engine
      .introspect({
        schema: containerOf(files),
        baseDirectoryPath: '/',
        force: false,
        compositeTypeDepth: 0,
        namespaces: null,
      })
      .catch((error: Error) => {
        if (error.message.includes('The introspected database was empty')) return { schema: containerOf(files) };
        throw error;
      }),
  );
  return schema.files.map(({ content }) => content).join('\n');
}

function containerOf(files: SchemaFile[]) {
  return { files: files.map(({ path, text }) => ({ path, content: text })) };
}

/** Calls take turns, because a panic does not say which of them it belongs to. */
function withEngine<Result>(
  target: Target,
  files: SchemaFile[],
  written: string[],
  use: (engine: SchemaEngine) => Promise<Result>,
): Promise<Result> {
  const adapter = bindMigrationAwareSqlAdapterFactory({
    provider: target.provider === 'postgresql' ? 'postgres' : 'sqlite',
    adapterName: 'modelgate',
    connect: async () => recordingAdapter(target, written),
    connectToShadowDb: () => Promise.reject(new Error('There is no shadow database.')),
  });
  const call = async () => {
    const glue = await (loading ??= load());
    const datamodels = files.map(({ path, text }): [string, string] => [path, text]);
    const engine = await glue.SchemaEngine.new({ datamodels }, () => {}, adapter);
    const result = await use(engine);
    engine.free();
    return result;
  };
  const outcome = previous.then(
    () =>
      new Promise<Result>((resolve, reject) => {
        let panic: string | undefined;
        Object.assign(globalThis, { PRISMA_WASM_PANIC_REGISTRY: { set_message: (text: string) => (panic = text) } });
        onPanic = (error) => {
          const cause = (panic ?? String(error)).split(/\n\s+\d+: /)[0];
          const fromDatabase = adapter.errorRegistry.consumeError(0)?.error;
          reject(fromDatabase ?? new SetupError(`Prisma's schema engine failed: ${cause}`, { cause: error }));
        };
        call().then(resolve, onPanic);
      }),
  );
  previous = outcome.catch(() => {});
  return outcome;
}

async function load(): Promise<Glue> {
  const glue = (await import('@prisma/schema-engine-wasm/schema_engine_bg')) as unknown as Glue;
  const folder = dirname(createRequire(import.meta.url).resolve('@prisma/schema-engine-wasm'));
  // The engine never clears its one-minute timers, which would keep a finished command alive.
  const timer = Object.keys(glue).find((name) => name.startsWith('__wbg_setTimeout_'))!;
  const unreferenced = { ...glue, [timer]: (run: () => void, ms: number) => setTimeout(run, ms >>> 0).unref() };
  const imports = { './schema_engine_bg.js': unreferenced as unknown as WebAssembly.ModuleImports };
  const { instance } = await WebAssembly.instantiate(await readFile(join(folder, 'schema_engine_bg.wasm')), imports);
  glue.__wbg_set_wasm(Object.fromEntries(Object.entries(instance.exports).map(catchingPanics)));
  (instance.exports['__wbindgen_start'] as () => void)();
  return glue;
}

/** The engine resumes in callbacks of its own, where a panic would end the process and leave its promise pending. */
function catchingPanics([name, exported]: [string, WebAssembly.ExportValue]): [string, unknown] {
  if (!name.includes('invoke') || typeof exported !== 'function') return [name, exported];
  const guarded = (...args: unknown[]): unknown => {
    try {
      return exported(...args);
    } catch (error) {
      return onPanic?.(error);
    }
  };
  return [name, guarded];
}
