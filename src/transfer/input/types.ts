import type { Field } from '../../model/types.js';

/** One row as the file has it. Plain data, so that it can wait on disk. */
export interface SourceRow<Content = unknown> {
  /** Where it begins, from 1. */
  line: number;
  /** Its length in characters. */
  size: number;
  content: Content;
}

export interface Reader<Content = unknown> {
  /** `cells` gives text, or null for an empty cell; otherwise it gives JSON values. */
  readonly holdsCells: boolean;
  /** Files of this kind are not written with decimal commas unless their numbers say so. */
  readonly usesPoints: boolean;
  /** The fields that the header names, where the format has one. */
  readonly headerFields?: Field[];
  /** The file has the columns that a rejects file adds. */
  readonly isRejectsFile: boolean;
  rows(onBytes?: (count: number) => void): AsyncIterable<SourceRow<Content>>;
  /** Throws `BadValue` for a row that is out of shape. */
  cells(row: SourceRow<Content>): { fields: readonly Field[]; values: unknown[] };
  /** What a rejects file begins with. */
  readonly rejectsHeader: string;
  /** The row for a rejects file, with the text of `respelled` in place of those fields' own. */
  reject(row: SourceRow<Content>, reason: string, respelled: ReadonlyMap<Field, string>): string;
}
