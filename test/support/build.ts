import { execFile } from 'node:child_process';
import { cp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('../../', import.meta.url));

/**
 * The package as this run has built it. Tests import from `src/` and are given this: it is what
 * users run, and its worker threads and child processes start without a compiler.
 */
export const BUILD = (process.env.MODELGATE_TEST_BUILD ??= join(
  root,
  `node_modules/.cache/modelgate/build-${process.pid}`,
));

/** Resolves to a function that removes the build. */
export async function buildPackage(): Promise<() => Promise<void>> {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  await promisify(execFile)(process.execPath, [tsc, '-p', root, '--noCheck', '--outDir', join(BUILD, 'dist')]);
  await cp(join(root, 'src/browser/static'), join(BUILD, 'dist/browser/static'), { recursive: true });
  await cp(join(root, 'package.json'), join(BUILD, 'package.json'));
  return () => rm(BUILD, { recursive: true, force: true });
}
