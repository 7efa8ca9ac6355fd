import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

// Servers of the tests' own, which may be stopped and started.

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** The folder that holds `program`. Where there is none its tests are skipped, but not in CI. */
function folderOf(program: string, more: string[] = []): string | undefined {
  const found = [...more, ...(process.env.PATH ?? '').split(delimiter)].find((folder) =>
    existsSync(join(folder, program)),
  );
  if (!found && process.env.CI === 'true') throw new Error(`${program} is not installed, and CI needs it.`);
  if (!found) console.warn(`${program} is not installed, so the tests that start it are skipped.`);
  return found;
}

export const findRedis = () => folderOf('redis-server');

export function findPostgres(): string | undefined {
  const debian = '/usr/lib/postgresql';
  return folderOf(
    'initdb',
    existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, 'bin')) : [],
  );
}

export async function startRedis(folder: string) {
  const port = await freePort();
  let child: ChildProcess | undefined;
  const redis = {
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const started = spawn(
        join(folder, 'redis-server'),
        ['--bind', '127.0.0.1', '--port', String(port), '--save', ''],
        { cwd: tmpdir() },
      );
      child = started;
      await new Promise((resolve, reject) => {
        started.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(undefined));
        started.on('exit', (code) => reject(new Error(`redis-server ended with ${code}.`)));
      });
    },
    /** While frozen it keeps its connections and answers none. */
    freeze: (frozen: boolean) => child!.kill(frozen ? 'SIGSTOP' : 'SIGCONT'),
    async stop() {
      if (child?.kill('SIGKILL')) await once(child, 'exit');
    },
  };
  await redis.start();
  return redis;
}

/** A primary, and a standby that streams from it. */
export async function startCluster(bin: string) {
  const folder = mkdtempSync(join(tmpdir(), 'modelgate-cluster-'));
  // PostgreSQL will not run as root.
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, stdio: 'pipe' } as const;
  const run = (program: string, ...args: string[]) => execFileSync(join(bin, program), args, options);
  const server = (name: string, port: number) => ({
    url: `postgresql://postgres@127.0.0.1:${port}/postgres`,
    start() {
      const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off`;
      run('pg_ctl', '-D', name, '-l', `${name}.log`, '-o', settings, '-w', 'start');
    },
    /** Does not block, so that requests are under way meanwhile. */
    stop: (mode: 'fast' | 'immediate') =>
      once(spawn(join(bin, 'pg_ctl'), ['-D', name, '-m', mode, '-w', 'stop'], options), 'exit'),
  });
  const remove = () => {
    for (const name of ['standby', 'primary'])
      spawnSync(join(bin, 'pg_ctl'), ['-D', name, '-m', 'immediate', '-w', 'stop'], options);
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    run('initdb', '-D', 'primary', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync');
    const primary = server('primary', await freePort());
    primary.start();
    run('pg_basebackup', '-d', primary.url, '-D', 'standby', '--write-recovery-conf', '--checkpoint=fast', '--no-sync');
    const standby = server('standby', await freePort());
    standby.start();
    return { primary, standby, remove };
  } catch (error) {
    remove();
    throw error;
  }
}
