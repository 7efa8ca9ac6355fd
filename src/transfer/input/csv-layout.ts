import { parse } from 'csv-parse/sync';
import { SetupError } from '../../errors.js';
import type { Columns } from './columns.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*(?:\r\n?|\n)/i;
const IN_QUOTES = /(?:"[^"]*")+/g;
const LINES_SEARCHED = 50;
const LONGEST_HEADER = 64 * 1024;

export const LINE_ENDS = ['\r\n', '\n', '\r'];

export interface CsvLayout {
  delimiter: string;
  /** A space follows every delimiter, as in `id, name`, and is no part of the values. */
  spaced: boolean;
  /** Every name and value is in quotes, so `""` is the only way that the file can leave a cell empty. */
  allQuoted: boolean;
  header: string[];
  /** The header's line, and where in the text it begins. */
  line: number;
  offset: number;
  /** The first line of text above the header. */
  title?: string;
}

/** The header is the line, under the delimiter, that names the most fields. */
export function findLayout(head: string, columns: Columns, given?: string): CsvLayout {
  const declared = SEPARATOR_LINE.exec(head);
  const named = given ?? declared?.[1];
  const lines = [...head.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)]
    .map((match, index) => ({ text: match[1]!, offset: match.index, line: index + 1 }))
    .slice(declared ? 1 : 0)
    .filter(({ text }) => /[^\s,;|"]/.test(text))
    .slice(0, LINES_SEARCHED);
  if (lines.length === 0) throw new SetupError('The file is empty: it has no header.');

  const candidates = lines.flatMap(({ offset, line }) =>
    (named === undefined ? DELIMITERS : [named]).map((delimiter) => {
      const header = firstRecord(head.slice(offset, offset + LONGEST_HEADER), delimiter);
      return { delimiter, header, line, offset, known: columns.countKnown(header) };
    }),
  );
  // Of equal lines the first wins, so that no row of data is taken for a title.
  const best = candidates.reduce((a, b) =>
    b.known > a.known || (b.known === a.known && b.line === a.line && b.header.length > a.header.length) ? b : a,
  );
  if (best.known === 0) {
    const first = best.header.find((name) => name.trim() !== '') ?? lines[0]!.text;
    const advice =
      best.header.length <= 1 ? ' If the columns are set apart by another character, pass --delimiter.' : '';
    throw new SetupError(
      `Found no header that names a field of ${columns.model.apiName}. Line ${best.line}: ${columns.explain(first)}${advice}`,
    );
  }
  const below = lines.filter(({ line }) => line >= best.line).map(({ text }) => text);
  const title = best.line > lines[0]!.line ? lines[0]!.text : undefined;
  const allQuoted = isAllQuoted(head.slice(best.offset), best.delimiter);
  return { ...best, spaced: isSpaced(below, best.delimiter), allQuoted, title };
}

function firstRecord(text: string, delimiter: string): string[] {
  try {
    return parse(text, { delimiter, record_delimiter: LINE_ENDS, relax_quotes: true, to: 1 })[0] ?? [];
  } catch {
    // A title may open a quote and never close it.
    return [];
  }
}

function isSpaced(lines: string[], delimiter: string): boolean {
  const cells = lines.map((line) => line.replace(IN_QUOTES, '"').split(delimiter).slice(1));
  return cells[0]!.some((cell) => cell[0] === ' ') && cells.flat().every((cell) => /^(?:$|[ "])/.test(cell));
}

function isAllQuoted(text: string, delimiter: string): boolean {
  const lines = text.replace(IN_QUOTES, '"').split(/[\r\n]+/);
  const whole = lines.filter((line) => line !== '').slice(0, LINES_SEARCHED);
  return whole.every((line) => line.split(delimiter).every((cell) => cell === '"'));
}
