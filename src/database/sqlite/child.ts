import { Worker } from 'node:worker_threads';
import type { FileSession } from './file-session.js';
import type { Request, Response } from './messages.js';

// If the gateway is killed during an endless statement, only another thread can notice, and free the file.
const ORPHAN_WATCH = `
  const parent = require('node:worker_threads').workerData;
  const exists = () => { try { return process.kill(parent, 0); } catch { return false; } };
  setInterval(() => (process.ppid === parent && exists()) || process.kill(process.pid, 'SIGKILL'), 250);
`;

let session: FileSession | undefined;

async function perform(request: Request): Promise<Response['result'] | void> {
  switch (request.kind) {
    case 'open':
      session = new (await import('./file-session.js')).FileSession(request.file, request.busyMs);
      return new Worker(ORPHAN_WATCH, { eval: true, execArgv: [], workerData: process.ppid }).unref();
    case 'query':
      return session!.query(request.statement, request.named);
    case 'begin':
      return session!.begin(request.snapshot);
    case 'end':
      return session!.end(request.verb);
    case 'script':
      return session!.runScript(request.sql);
  }
}

function respond(response: Response): void {
  // With a callback, a parent that has gone raises no error here.
  process.send!(response, () => {});
}

process.on('message', (request: Request) => {
  perform(request).then(
    (result) => respond(result ? { result } : {}),
    ({ code = '', message }: NodeJS.ErrnoException) =>
      respond({ failure: { code, message, inTransaction: session?.database.inTransaction ?? false } }),
  );
});
process.on('disconnect', () => {
  session?.database.close();
  process.exit();
});
// Signals sent to the whole process group are the gateway's to handle: it finishes its requests first.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
