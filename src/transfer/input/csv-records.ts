import { CsvError, parse } from 'csv-parse';
import { SetupError } from '../../errors.js';
import type { Cell } from '../csv-text.js';
import { type CsvLayout, LINE_ENDS } from './csv-layout.js';
import { countLineBreaks } from './encoding.js';
import type { SourceRow } from './types.js';

const END_OF_FILE_MARK = '\x1a';

/** Every record from the header on, blank ones too. */
export async function* csvRecords(
  text: AsyncIterable<string>,
  layout: CsvLayout,
  longestRow: number,
): AsyncGenerator<SourceRow<Cell[]>> {
  const { delimiter, spaced } = layout;
  const parser = parse({
    delimiter: spaced ? [`${delimiter} `, delimiter] : delimiter,
    record_delimiter: LINE_ENDS,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: longestRow,
    raw: true,
  });
  // The parser counts a CRLF inside quotes as two lines, so lines are counted here.
  let line = layout.line;
  let found: SourceRow<Cell[]>[] = [];
  // Taking records as they are made, rather than through the stream, keeps `line` right when the parser fails.
  parser.push = (parsed: { record: string[]; raw: string } | null) => {
    if (parsed === null) return true;
    const { record, raw } = parsed;
    const hasQuotes = raw.includes('"');
    const content = hasQuotes ? checkQuotes(record, raw, layout, line) : record.map((cell) => cell || null);
    if (raw !== END_OF_FILE_MARK) found.push({ line, size: raw.length, content });
    line += hasQuotes ? countLineBreaks(raw) : 1;
    return true;
  };
  parser.on('error', () => {});
  const feed = (piece?: string) =>
    new Promise<void>((resolve, reject) => {
      const done = (error?: Error | null) => (error ? reject(explain(error, line, longestRow)) : resolve());
      if (piece === undefined) parser.end(done);
      else parser.write(piece, done);
    });

  let toSkip = layout.offset;
  for await (const piece of text) {
    if (piece.length > toSkip) await feed(piece.slice(toSkip));
    toSkip = Math.max(0, toSkip - piece.length);
    yield* found;
    found = [];
  }
  await feed();
  yield* found;
}

/**
 * Tells `""` from an empty cell. A stray quote, as in `5" nail`, is text; one that has swallowed
 * a delimiter or a line would shift or lose rows, so it stops the import.
 */
function checkQuotes(record: string[], raw: string, { delimiter }: CsvLayout, line: number): Cell[] {
  let at = 0;
  return record.map((cell) => {
    let written = cell;
    let value: Cell = cell || null;
    if (raw[at] === '"') {
      const inQuotes = `"${cell.replaceAll('"', '""')}"`;
      if (raw.startsWith(inQuotes, at)) [written, value] = [inQuotes, cell];
      else if (!raw.startsWith(cell, at) || cell.includes(delimiter) || /[\r\n]/.test(cell)) throw brokenQuote(line);
    }
    // Of a delimiter and its space, the parser's raw text holds only the first character.
    at += written.length + 1;
    return value;
  });
}

function brokenQuote(line: number): SetupError {
  return new SetupError(
    `Line ${line}: a quoted value is not closed where it should be. Write each " inside a value as "".`,
  );
}

function explain(error: Error, line: number, longestRow: number): Error {
  if (!(error instanceof CsvError)) return error;
  if (error.code !== 'CSV_MAX_RECORD_SIZE') return brokenQuote(line);
  return new SetupError(
    `Line ${line}: the row is longer than limits.bodyBytes (${longestRow}). Look for a quote that is never closed.`,
  );
}
