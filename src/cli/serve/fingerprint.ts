import { statSync } from 'node:fs';
import { CONFIG_NAMES } from '../../config/file.js';
import { isFolder, schemaPathsIn } from '../../model/source/files.js';
import { findSchema } from '../../model/source/load.js';
import type { CommandConfig } from '../common.js';
import type { ServeFlags } from '../serve.js';

/** Text that changes whenever one of the files that the server was made from does. */
export function fingerprint(flags: ServeFlags, { settings }: CommandConfig): string {
  const schema = settings.schema ?? findSchema();
  const persisted = settings.persisted?.operations;
  const paths = [
    ...(flags.config === undefined ? CONFIG_NAMES : [flags.config]),
    ...(schema === undefined ? [] : schemaFiles(schema)),
    ...(typeof persisted === 'string' ? [persisted] : []),
  ];
  return paths.map((path) => `${path} ${stamp(path)}`).join('\n');
}

function schemaFiles(path: string): string[] {
  try {
    return isFolder(path) ? schemaPathsIn(path) : [path];
  } catch {
    return [path];
  }
}

function stamp(path: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(path);
    return `${mtimeMs} ${size} ${ino}`;
  } catch {
    return 'absent';
  }
}
