// Installs the peers, builds Modelgate, and hands over to main.ts on the Node that every contender runs on.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const bench = import.meta.dirname;
const args = process.argv.slice(2);
const node = join(bench, 'node_modules/node/bin', process.platform === 'win32' ? 'node.exe' : 'node');

function run(command, commandArgs, options) {
  const { status } = spawnSync(command, commandArgs, { cwd: bench, stdio: ['ignore', 2, 2], ...options });
  if (status === 0) return;
  console.error(`Failed: ${command} ${commandArgs.join(' ')}`);
  process.exit(1);
}
const npm = (npmArgs, cwd) => run('npm', npmArgs, { cwd, shell: process.platform === 'win32' });

const lock = readFileSync(join(bench, 'package-lock.json'), 'utf8');
const installedLock = join(bench, 'node_modules/.installed-lock');
if (!existsSync(installedLock) || readFileSync(installedLock, 'utf8') !== lock) {
  npm(['ci', '--loglevel=error', '--no-audit', '--no-fund'], bench);
  writeFileSync(installedLock, lock);
}

// Generating needs no schema engine, but Prisma's CLI downloads one unless it is given the path of some file.
run(node, ['node_modules/prisma/build/index.js', 'generate', '--schema', 'schema.prisma'], {
  env: {
    ...process.env,
    PATH: [join(bench, 'node_modules/.bin'), process.env.PATH].join(delimiter),
    PRISMA_SCHEMA_ENGINE_BINARY: node,
    CHECKPOINT_DISABLE: '1',
  },
});
if (!args.some((arg) => /^(--dist|--help|-h)\b/.test(arg))) npm(['run', '--silent', 'build'], join(bench, '..'));

const main = spawn(node, ['--import', import.meta.resolve('tsx'), join(bench, 'main.ts'), ...args], {
  stdio: 'inherit',
  env: { ...process.env, NODE_ENV: 'production' },
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => main.kill(signal));
main.on('exit', (code) => process.exit(code ?? 1));
