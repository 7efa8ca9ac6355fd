import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { readText } from '../../config/text.js';
import { SetupError } from '../../errors.js';
import type { SchemaFile } from '../types.js';
import { withoutComments } from './blocks.js';

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** The `.prisma` files in a folder and those below it, in a fixed order. */
export function schemaPathsIn(folder: string, depth = Infinity, seen = new Set<string>()): string[] {
  const real = realpathSync(folder);
  if (seen.has(real)) return [];
  seen.add(real);
  const paths = readdirSync(folder)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort()
    .map((name) => join(folder, name));
  const own = paths.filter((path) => path.endsWith('.prisma') && !isFolder(path));
  const nested = depth === 0 ? [] : paths.filter((path) => isFolder(path) && !isGeneratedClient(path));
  return [...own, ...nested.flatMap((path) => schemaPathsIn(path, depth - 1, seen))];
}

/** `prisma generate` puts a copy of the whole schema beside the client that it writes. */
function isGeneratedClient(folder: string): boolean {
  return ['schema.prisma', 'index.js', 'runtime'].every((name) => existsSync(join(folder, name)));
}

export function readSchemaFile(path: string): SchemaFile {
  try {
    return { path, text: readText(path, 'schema') };
  } catch (error) {
    // Prisma takes a file in a legacy code page. In comments alone, a wrong guess at the page cannot touch data.
    const text = error instanceof SetupError && legacyText(path);
    if (!text || /[^\t-~]/.test(withoutComments(text))) throw error;
    return { path, text };
  }
}

function legacyText(path: string): string | undefined {
  try {
    return iconv.decode(readFileSync(path), 'windows-1252');
  } catch {
    return undefined;
  }
}
