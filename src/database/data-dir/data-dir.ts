import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SetupError } from '../../errors.js';
import { lockFolder } from './lock.js';

const FORMAT = 1;
const MARKER_FILE = 'modelgate.json';

interface Marker {
  format: number;
  engine: 'pglite' | 'sqlite';
  /** Every extension that the database has been opened with. Its tables may depend on any of them. */
  extensions?: string[];
}

export interface DataDir {
  path: string;
  file(name: string): string;
  /** Records `names`, and gives them with those recorded earlier. */
  addExtensions(names: string[]): string[];
  unlock(): Promise<void>;
}

/** Makes the folder if need be, locks it, and checks that it holds this engine's data in a known format. */
export async function openDataDir(given: string, engine: Marker['engine']): Promise<DataDir> {
  const path = resolve(given);
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new SetupError(`Cannot write to the data dir ${path} (${code}). Pass another --data-dir.`, { cause });
  }
  const unlock = await lockFolder(path);
  try {
    const marker = readMarker(path, engine) ?? writeMarker(path, { format: FORMAT, engine });
    const addExtensions = (names: string[]) => {
      const known = marker.extensions ?? [];
      marker.extensions = [...new Set([...known, ...names])];
      if (marker.extensions.length > known.length) writeMarker(path, marker);
      return marker.extensions;
    };
    return { path, file: (name) => join(path, name), addExtensions, unlock };
  } catch (error) {
    await unlock();
    throw error;
  }
}

function readMarker(folder: string, engine: Marker['engine']): Marker | undefined {
  const file = join(folder, MARKER_FILE);
  if (!existsSync(file)) return undefined;
  const marker = parseMarker(readFileSync(file, 'utf8'));
  if (!marker)
    throw new SetupError(`${file} is damaged or is not Modelgate's. Restore it, or pass another --data-dir.`);
  if (marker.format > FORMAT) {
    throw new SetupError(
      `The data dir ${folder} has format ${marker.format}, from a later Modelgate. Upgrade, or pass another --data-dir.`,
    );
  }
  if (marker.engine !== engine) {
    const provider = (name: string) => (name === 'pglite' ? 'postgresql' : name);
    throw new SetupError(
      `The data dir ${folder} holds a ${provider(marker.engine)} database, but the schema's provider is ` +
        `${provider(engine)}. Pass another --data-dir.`,
    );
  }
  return marker;
}

function parseMarker(text: string): Marker | undefined {
  try {
    const marker = JSON.parse(text) as Marker;
    return Number.isInteger(marker.format) ? marker : undefined;
  } catch {
    return undefined;
  }
}

function writeMarker(folder: string, marker: Marker): Marker {
  const file = join(folder, MARKER_FILE);
  writeFileSync(`${file}.new`, `${JSON.stringify(marker)}\n`, { flush: true });
  renameSync(`${file}.new`, file);
  return marker;
}
