import { execFile, spawnSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { headersOf, send, type Call } from './http.js';

interface Load {
  port: number;
  /** Sent in turn, over and over. */
  calls: Call[];
  connections: number;
  seconds: number;
  /** For wrk's input. */
  folder: string;
}

export const hasWrk = !spawnSync('wrk', ['--version']).error;

/** Requests a second. One failed request fails the measurement. */
export async function throughput(load: Load): Promise<number> {
  const requests = load.calls.map((sent) => {
    const headers = Object.entries({ host: `127.0.0.1:${load.port}`, ...headersOf(sent) });
    const lines = ['POST /graphql HTTP/1.1', ...headers.map(([name, value]) => `${name}: ${value}`)];
    return `${lines.join('\r\n')}\r\n\r\n${sent.body}`;
  });
  const { answered, failed, seconds } = await (hasWrk ? withWrk : withSockets)(load, requests);
  if (failed > 0 || answered === 0) throw new Error(`${failed} requests failed and ${answered} were answered.`);
  return answered / seconds;
}

interface Tally {
  answered: number;
  failed: number;
  seconds: number;
}

async function withWrk({ port, calls, connections, seconds, folder }: Load, requests: string[]): Promise<Tally> {
  const file = join(folder, 'requests');
  await writeFile(file, requests.map((request) => `${Buffer.byteLength(request)}\n${request}`).join(''));
  const script = join(import.meta.dirname, 'load.lua');
  const flags = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '60s', '-s', script];
  const { stdout } = await promisify(execFile)('wrk', [...flags, `http://127.0.0.1:${port}`, '--', file]);
  // wrk hangs up on requests in flight. The server must be done with them before the next contender's turn.
  for (const sent of calls.slice(0, 2)) await send(port, sent);
  return JSON.parse(stdout.slice(stdout.lastIndexOf('{'))) as Tally;
}

/** Bare sockets and ready-made bytes: node:http would cost as much as a small request does to serve. */
async function withSockets({ port, connections, seconds }: Load, requests: string[]): Promise<Tally> {
  const buffers = requests.map((request) => Buffer.from(request));
  const started = performance.now();
  const tally = { answered: 0, failed: 0 };
  let next = 0;

  const loop = () =>
    new Promise<void>((resolve, reject) => {
      const socket = connect({ host: '127.0.0.1', port, noDelay: true, timeout: 60_000 });
      let received = 0;
      let length: number | undefined;
      let tail = '';
      let bad = false;
      const ask = () => {
        [received, tail, bad] = [0, '', false];
        if (performance.now() - started < seconds * 1000) socket.write(buffers[next++ % buffers.length] as Buffer);
        else socket.end(resolve);
      };
      socket.on('data', (chunk) => {
        if (received === 0) {
          const head = chunk.toString('latin1', 0, chunk.indexOf('\r\n\r\n') + 4);
          const declared = /content-length: (\d+)/i.exec(head)?.[1];
          length = declared === undefined ? undefined : head.length + Number(declared);
          bad = !head.startsWith('HTTP/1.1 200');
        }
        received += chunk.length;
        bad ||= chunk.includes('"errors":');
        tail = (tail + chunk.toString('latin1', Math.max(0, chunk.length - 7))).slice(-7);
        if (length === undefined ? tail !== '\r\n0\r\n\r\n' : received < length) return;
        tally[bad ? 'failed' : 'answered']++;
        ask();
      });
      socket.on('connect', ask).on('error', reject);
      socket.on('timeout', () => socket.destroy(new Error('No answer in 60 s.')));
      socket.on('close', () => reject(new Error('The server closed a connection.')));
    });

  await Promise.all(Array.from({ length: connections }, loop));
  return { ...tally, seconds: (performance.now() - started) / 1000 };
}
