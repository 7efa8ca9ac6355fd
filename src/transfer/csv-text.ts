import { stringify } from 'csv-stringify/sync';
import { guardFormula } from './formula.js';

/** Null is a cell with nothing in it; the empty string is `""`. */
export type Cell = string | null;

const NEGATIVE_NUMBER = /^-\d[\d.,]*(?:e[+-]?\d+)?$/i;
// Spaces at the edges are kept by quotes, and a spreadsheet may split at separators other than ours.
const NEEDS_QUOTES = /^$|^\s|\s$|[,;\t]/;

/** Makes a cell safe to open in a spreadsheet. Outside a text column, a negative number stays a number. */
export function safeCell(cell: Cell, isText: boolean): Cell {
  return cell === null || (!isText && NEGATIVE_NUMBER.test(cell)) ? cell : guardFormula(cell);
}

export function csvText(rows: Cell[][], delimiter = ','): string {
  return stringify(rows, { delimiter, quoted_match: NEEDS_QUOTES, quote_record_delimiter: true });
}
