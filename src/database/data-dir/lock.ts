import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../../errors.js';

// The lock is a listening socket, because the system closes one when its process dies, however it dies.
// A process id in a file cannot tell that: ids are reused, and mean nothing across containers.

const LOCK_NAME = /^lock-(\d+)-[\da-f]+\.sock$/;
/** A socket's whole path must fit in about 100 bytes. */
const LONGEST_FOLDER_BYTES = 70;
const ATTEMPTS = 3;

type Unlock = () => Promise<void>;

/** Takes the folder for this process alone, or throws a `SetupError`. */
export async function lockFolder(folder: string): Promise<Unlock> {
  const digest = createHash('sha256').update(realpathSync(folder)).digest('hex').slice(0, 16);
  const inUse = (holder: string) =>
    new SetupError(`The data dir ${folder} is in use by ${holder}. Stop that one, or pass another --data-dir.`);
  if (process.platform === 'win32') {
    const server = await listen(`\\\\.\\pipe\\modelgate-${digest}`).catch(() => undefined);
    if (!server) throw inUse('another Modelgate process');
    return async () => void server.close();
  }
  for (let attempt = 1; ; attempt++) {
    const outcome = await contend(folder).catch(() => {
      // Some file systems, such as folders shared with a virtual machine, cannot hold a socket.
      const standIn = join(tmpdir(), `modelgate-${digest}`);
      mkdirSync(standIn, { recursive: true });
      return contend(standIn);
    });
    if (typeof outcome === 'function') return outcome;
    if (attempt === ATTEMPTS) throw inUse(`another Modelgate (process ${outcome})`);
    // Two that start together each see the other and step back.
    await sleep(Math.random() * 100);
  }
}

/** Listens first and looks for rivals second, so of two contenders at least one sees the other. */
async function contend(folder: string): Promise<Unlock | number> {
  const own = `lock-${process.pid}-${randomBytes(4).toString('hex')}.sock`;
  const aliasHome = Buffer.byteLength(folder) > LONGEST_FOLDER_BYTES && mkdtempSync(join(tmpdir(), 'mg'));
  const shortFolder = aliasHome ? join(aliasHome, 'd') : folder;
  try {
    if (aliasHome) symlinkSync(folder, shortFolder);
    const server = await listen(join(shortFolder, own));
    const unlock = async () => {
      server.close();
      rmSync(join(folder, own), { force: true });
    };
    for (const name of readdirSync(folder)) {
      const rival = name !== own && LOCK_NAME.exec(name);
      if (!rival) continue;
      if (await answers(join(shortFolder, name))) return await unlock().then(() => Number(rival[1]));
      rmSync(join(folder, name), { force: true });
    }
    return unlock;
  } finally {
    if (aliasHome) rmSync(aliasHome, { recursive: true });
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen({ path, exclusive: true, writableAll: true }), 'listening');
  return server;
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}
