import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { PGlite, type Extensions } from '@electric-sql/pglite';

export interface WorkerOptions {
  folder: string;
  extensions: { specifier: string; exported: string }[];
}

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

// Each message is a run of PostgreSQL's wire protocol, or null to shut down.
port.on('message', (request: Uint8Array | null) => {
  if (request === null) return void database.close().finally(() => process.exit());
  const reply = database.execProtocolRawSync(request);
  port.postMessage(reply, [reply.buffer as ArrayBuffer]);
});
port.postMessage(null);
