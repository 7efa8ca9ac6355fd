import { EventEmitter } from 'node:events';
import type pg from 'pg';

// `pg` decodes each cell with a call into Node, which is a fifth of the cost of a large read. Here a
// row is decoded in one call and cut into cells. Every other message goes to `pg` untouched.

const DATA_ROW = 0x44;
/** A message's type, and a length that counts its own four bytes. */
const HEADER_BYTES = 5;
// A cell keeps alive the text that it was cut from, and scanning a long one costs more than the call saved.
const LONGEST_SHARED_ROW = 1024;

type Cells = (string | null)[];

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! > 0x7f) return false;
  return true;
}

function readRow(bytes: Buffer, start: number, end: number): Cells {
  const text = end - start <= LONGEST_SHARED_ROW ? bytes.toString('latin1', start, end) : undefined;
  const cells: Cells = [];
  for (let at = start + 2; at < end;) {
    const length = bytes.readInt32BE(at);
    const from = at + 4;
    at = from + Math.max(length, 0);
    if (length < 0) cells.push(null);
    else
      cells.push(
        text && isAscii(bytes, from, at) ? text.slice(from - start, at - start) : bytes.toString('utf8', from, at),
      );
  }
  return cells;
}

/** Takes the whole rows out of a stream's chunks, and passes on the rest in order. That includes a row split between chunks. */
function rowSplitter(onRow: (cells: Cells) => void, passOn: (bytes: Buffer) => void): (chunk: Buffer) => void {
  /** The bytes still to come of a message that is being passed on. */
  let owed = 0;
  const splitHeader: number[] = [];
  return (chunk) => {
    let [at, passed] = [0, 0];
    while (at < chunk.length) {
      if (owed > 0) {
        const taken = Math.min(owed, chunk.length - at);
        at += taken;
        owed -= taken;
      } else if (splitHeader.length > 0 || chunk.length - at < HEADER_BYTES) {
        if (splitHeader.push(chunk[at++]!) === HEADER_BYTES)
          owed = Buffer.from(splitHeader.splice(0)).readUInt32BE(1) - 4;
      } else {
        const end = at + 1 + chunk.readUInt32BE(at + 1);
        if (chunk[at] !== DATA_ROW || end > chunk.length) owed = Math.max(end - at, 1);
        else {
          if (passed < at) passOn(chunk.subarray(passed, at));
          onRow(readRow(chunk, at + HEADER_BYTES, end));
          passed = at = end;
        }
      }
    }
    if (passed < chunk.length) passOn(chunk.subarray(passed));
  };
}

/** For a client that has yet to connect. Should `pg` stop calling `attachListeners`, it reads the rows itself again. */
export function withQuickRows(client: pg.Client): pg.Client {
  const wire = client.connection as pg.Connection & { attachListeners(stream: EventEmitter): void };
  const attach = wire.attachListeners;
  wire.attachListeners = (stream) => {
    const rest = new EventEmitter();
    attach.call(wire, rest);
    stream.on('end', () => rest.emit('end'));
    stream.on(
      'data',
      rowSplitter(
        (fields) => wire.emit('dataRow', { fields }),
        (bytes) => rest.emit('data', bytes),
      ),
    );
  };
  return client;
}
