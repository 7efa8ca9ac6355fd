import { existsSync, mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SetupError } from '../../errors.js';

/** The file that a `file:` URL names. A relative path counts from the working folder, or else from the schema's. */
export function locateFile(url: string, { baseDir, create }: { baseDir?: string; create?: boolean }): string {
  const bare = url.replace(/\?.*$/s, '');
  const path = /^file:\/\/\//i.test(bare) ? fileURLToPath(bare) : bare.replace(/^file:(?:\/\/)?/i, '');
  if (path === '' || path === ':memory:') {
    throw new SetupError('The database URL names no file. Write it as file:./database.db, or pass none.');
  }
  const candidates = [...new Set([resolve(path), resolve(baseDir ?? '.', path)])];
  const found = candidates.find((candidate) => existsSync(candidate));
  if (found) return found;
  if (!create) {
    throw new SetupError(
      `There is no SQLite file at ${candidates.join(' or ')}. Correct the database URL, or make it with "modelgate push".`,
    );
  }
  mkdirSync(dirname(resolve(path)), { recursive: true });
  return resolve(path);
}
