import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanUp } from './cleanup.js';
import { call, send } from './http.js';

export const POOL_SIZE = 10;

export interface Server {
  port: number;
  /** From the start of the process to the first answer. */
  startMs: number;
  megabytes(): { now: number; peak: number };
  stop(): Promise<void>;
}

/** Runs Node in production mode with the arguments that `argsFor` gives, and waits for an answer to `probe`. */
export async function startServer(
  argsFor: (port: number) => string[],
  { url, folder, probe = '{ __typename }', token }: { url: string; folder: string; probe?: string; token?: string },
): Promise<Server> {
  const port = await freePort();
  const production = { NODE_ENV: 'production', GRAPHILE_ENV: 'production' };
  const env = { ...process.env, ...production, DATABASE_URL: url, PORT: String(port), POOL_SIZE: String(POOL_SIZE) };
  const started = performance.now();
  const child = spawn(process.execPath, argsFor(port), { cwd: folder, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
  const exited = once(child, 'close');
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  onCleanUp(stop);

  for (;;) {
    try {
      await send(port, call(probe, undefined, token));
      return { port, startMs: performance.now() - started, megabytes: () => megabytes(child.pid), stop };
    } catch (error) {
      const waiting = (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
      if (waiting && child.exitCode === null && performance.now() - started < 120_000) await sleep(20);
      else throw new Error(`${argsFor(port)[0]} did not start: ${(error as Error).message}\n${log}`, { cause: error });
    }
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Only Linux keeps a process's peak; elsewhere the present size stands for it. */
function megabytes(pid: number | undefined): { now: number; peak: number } {
  if (existsSync('/proc/self/status')) {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    const read = (name: string) => Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1]) / 1024;
    return { now: read('VmRSS'), peak: read('VmHWM') };
  }
  const now = Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) / 1024;
  return { now, peak: now };
}
