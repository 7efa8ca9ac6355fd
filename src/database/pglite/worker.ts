import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { PGlite, type Extensions } from '@electric-sql/pglite';

export interface WorkerOptions {
  folder: string;
  extensions: { specifier: string; exported: string }[];
}

const READY_FOR_QUERY = 'Z'.charCodeAt(0);

const { folder, extensions: modules } = workerData as WorkerOptions;
const port = parentPort!;

const extensions: Extensions = {};
for (const { specifier, exported } of modules) {
  extensions[exported] = ((await import(specifier)) as Extensions)[exported]!;
}

// A folder that was cut short while being made looks like a database and is not one.
const unfinished = `${folder}.unfinished`;
if (existsSync(unfinished)) rmSync(folder, { recursive: true, force: true });
else if (!existsSync(folder)) writeFileSync(unfinished, '');

const database = await PGlite.create({
  dataDir: folder,
  extensions,
  // The log is replayed after every stopped statement, so it is kept short.
  startParams: [...PGlite.defaultStartParams, '-c', 'max_wal_size=64MB', '-c', 'min_wal_size=32MB'],
});
rmSync(unfinished, { force: true });

const stackPointer = (database.Module as unknown as { ___stack_pointer: WebAssembly.Global }).___stack_pointer;
const stackTop: unknown = stackPointer.value;

// Each message is a run of PostgreSQL's wire protocol, or null to shut down.
port.on('message', (request: Uint8Array | null) => {
  if (request === null) return void database.close().finally(() => process.exit());
  const reply = withOneReady(database.execProtocolRawSync(request));
  // Each error leaks some of PGlite's stack, and some thousands of them would crash it.
  stackPointer.value = stackTop;
  port.postMessage(reply, [reply.buffer as ArrayBuffer]);
});
port.postMessage(null);

/** After an error PGlite says twice that it is ready, and a client would take the second for its next answer. */
function withOneReady(reply: Uint8Array): Uint8Array {
  const view = new DataView(reply.buffer, reply.byteOffset);
  for (let start = 0; start < reply.length;) {
    const end = start + 1 + view.getUint32(start + 1);
    if (reply[start] === READY_FOR_QUERY && end < reply.length) {
      return withOneReady(reply.copyWithin(start, end).subarray(0, reply.length - (end - start)));
    }
    start = end;
  }
  return reply;
}
