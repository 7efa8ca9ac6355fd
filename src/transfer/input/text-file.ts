import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { SetupError } from '../../errors.js';
import { decodeFile, detectEncoding, type Encoding } from './encoding.js';

const HEAD_LENGTH = 256 * 1024;

/** A file that can be read more than once, as text. */
export interface TextFile {
  encoding: Encoding;
  size: number;
  /** Its first text, enough to find the format and the header. */
  head: string;
  read(onBytes?: (count: number) => void): AsyncIterable<string>;
}

interface OpenOptions {
  encoding?: string;
  /** A folder where standard input or a pipe is saved first. */
  scratch: string;
  signal?: AbortSignal;
  note(message: string): void;
}

export async function openTextFile(given: string, options: OpenOptions): Promise<TextFile> {
  const path = await rereadable(given, options);
  const encoding = await detectEncoding(path, options.encoding, options.note);
  const read = (onBytes?: (count: number) => void) => decodeFile(path, encoding.name, onBytes);
  let head = '';
  for await (const piece of read()) {
    head += piece;
    if (head.length >= HEAD_LENGTH) break;
  }
  return { encoding, size: (await stat(path)).size, head, read };
}

async function rereadable(path: string, { scratch, signal }: OpenOptions): Promise<string> {
  if (path !== '-') {
    const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? new SetupError(`There is no file ${path}.`) : error;
    });
    if (stats.isDirectory()) throw new SetupError(`${path} is a folder. Give one file.`);
    if (stats.isFile()) return path;
  }
  const copy = join(scratch, 'input');
  const isStdin = path === '-' || path === '/dev/stdin';
  await pipeline(isStdin ? process.stdin : createReadStream(path), createWriteStream(copy), { signal });
  return copy;
}
