import { createRequire } from 'node:module';
import { SetupError } from '../../errors.js';

const BUILT_IN = ['plpgsql'];
const OUTSIDE_CONTRIB = ['vector', 'pg_ivm', 'pgtap', 'pg_uuidv7', 'age', 'pg_hashids', 'pg_textsearch'];
const REQUIRES = new Map([['earthdistance', ['cube']]]);

/** The extensions to load for `names`, with those that they need in turn. Throws where PGlite lacks one. */
export function extensionsToLoad(names: string[]): string[] {
  const all = names.filter((name) => !BUILT_IN.includes(name)).flatMap((name) => [...(REQUIRES.get(name) ?? []), name]);
  const missing = all.filter((name) => !exists(name));
  if (missing.length > 0) {
    throw new SetupError(
      `The embedded database (PGlite) lacks the extension ${missing.map((name) => `"${name}"`).join(', ')}. ` +
        'Pass --url for a PostgreSQL server that has it.',
    );
  }
  return all;
}

/** Where PGlite exports an extension. */
export function extensionModule(name: string): { specifier: string; exported: string } {
  const exported = name.replaceAll('-', '_');
  return { specifier: `@electric-sql/pglite/${OUTSIDE_CONTRIB.includes(name) ? '' : 'contrib/'}${exported}`, exported };
}

function exists(name: string): boolean {
  try {
    return /^[\w-]+$/.test(name) && Boolean(createRequire(import.meta.url).resolve(extensionModule(name).specifier));
  } catch {
    return false;
  }
}
