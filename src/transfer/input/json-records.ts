import { Tokenizer, TokenizerError, TokenType } from '@streamparser/json';
import { SetupError } from '../../errors.js';
import { countLineBreaks } from './encoding.js';
import type { SourceRow } from './types.js';

const tooLong = (line: number, longestRow: number) =>
  new SetupError(`Line ${line}: the row is longer than limits.bodyBytes (${longestRow}).`);

/** The text of each line that is not blank. */
export async function* jsonLines(text: AsyncIterable<string>, longestRow: number): AsyncGenerator<SourceRow<string>> {
  let line = 1;
  let partial = '';
  let afterReturn = false;
  for await (const piece of text) {
    const lines = (afterReturn && piece[0] === '\n' ? piece.slice(1) : piece).split(/\r\n?|\n/);
    afterReturn = piece.endsWith('\r');
    lines[0] = partial + lines[0];
    partial = lines.pop()!;
    for (const whole of lines) {
      const content = whole.trim();
      if (content !== '') yield { line, size: content.length, content };
      line++;
    }
    if (partial.length > longestRow) throw tooLong(line, longestRow);
  }
  const content = partial.trim();
  if (content !== '' && content !== '\x1a') yield { line, size: content.length, content };
}

/**
 * The text of each object in a JSON array, or in a series of objects. The tokenizer only finds where rows
 * begin and end: its values would have numbers rounded and U+FEFF dropped.
 */
export async function* jsonObjects(text: AsyncIterable<string>, longestRow: number): AsyncGenerator<SourceRow<string>> {
  const tokenizer = new Tokenizer();
  const window = new ByteWindow();
  let found: SourceRow<string>[] = [];
  let inArray = false;
  let depth = 0;
  let lastOffset = 0;

  const fail = (offset: number, cause: string) => {
    window.take(offset);
    return new SetupError(`Line ${window.line}: ${cause}.`);
  };
  tokenizer.onToken = ({ token, offset }) => {
    lastOffset = offset;
    const opens = token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET;
    const closes = token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET;
    if (depth > 0) {
      depth += Number(opens) - Number(closes);
      if (depth > 0) return;
      const line = window.line;
      const content = window.take(offset + 1);
      found.push({ line, size: content.length, content });
    } else if (token === TokenType.LEFT_BRACE) {
      window.take(offset);
      depth = 1;
    } else if (token === (inArray ? TokenType.RIGHT_BRACKET : TokenType.LEFT_BRACKET)) {
      inArray = !inArray;
    } else if (token !== TokenType.COMMA) {
      throw fail(offset, 'each row must be a JSON object, such as {"id": 1}');
    }
  };

  try {
    for await (const piece of text) {
      const bytes = Buffer.from(piece);
      window.add(bytes);
      tokenizer.write(bytes);
      if (window.length > longestRow) throw tooLong(window.line, longestRow);
      yield* found;
      found = [];
    }
    tokenizer.end();
  } catch (error) {
    if (!(error instanceof TokenizerError)) throw error;
    throw fail(lastOffset, 'the file is not valid JSON at or just after this line');
  }
  if (depth > 0 || inArray) throw fail(lastOffset, 'the file ends before its JSON does');
}

/** The bytes that have been read and not yet taken, and the line on which they begin. */
class ByteWindow {
  line = 1;
  length = 0;
  private start = 0;
  private pieces: Buffer[] = [];

  add(bytes: Buffer): void {
    this.pieces.push(bytes);
    this.length += bytes.length;
  }

  /** The text up to `end`, an offset in the whole stream. */
  take(end: number): string {
    const bytes = this.pieces.length === 1 ? this.pieces[0]! : Buffer.concat(this.pieces);
    const count = Math.max(0, end - this.start);
    const text = bytes.toString('utf8', 0, count);
    this.pieces = [bytes.subarray(count)];
    this.start += count;
    this.length -= count;
    this.line += countLineBreaks(text);
    return text;
  }
}
