import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { Refusal, badRequest } from '../refusal.js';

/** A client still sending when its connection is cut never reads the answer, so the rest is discarded for a while. */
const DISCARD_MS = 5000;

export function bodyTooLarge(limit: number): Refusal {
  return new Refusal(413, 'LIMIT_EXCEEDED', `The request is larger than ${limit} bytes (limits.bodyBytes).`);
}

/** Reads a body, and stops keeping it the moment that it passes `limit`. */
export function readBody(stream: Readable, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (stream.readableEnded) return resolve(Buffer.alloc(0));
    if (stream.destroyed) return reject(cutShort());
    let chunks: Buffer[] | undefined = [];
    let size = 0;
    stream.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      size += chunk.length;
      if (size <= limit) return void chunks.push(chunk);
      chunks = undefined;
      const timer = setTimeout(() => stream.destroy(), DISCARD_MS).unref();
      stream.once('close', () => clearTimeout(timer));
      reject(bodyTooLarge(limit));
    });
    stream.on('end', () => {
      if (chunks) resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size));
      chunks = undefined;
    });
    stream.on('error', () => reject(cutShort()));
  });
}

export function decodeBody(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw badRequest('The request is not valid UTF-8.');
  const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return bytes.toString('utf8', hasByteOrderMark ? 3 : 0);
}

function cutShort(): Refusal {
  return badRequest('The request ended before its body did.');
}
