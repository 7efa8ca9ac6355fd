import type { BulkCounts, BulkOptions, BulkWriter } from '../../engine/types.js';
import type { Model } from '../../model/types.js';
import type { SourceRow } from '../input/types.js';
import type { Values } from './converter.js';
import type { Entry, WaitingRows } from './waiting-rows.js';

// Larger chunks write no faster, and their rows live long enough to make the heap grow.
export const CHUNK_ROWS = 2000;
const CHUNK_CHARACTERS = 2_000_000;

export interface Refusal {
  row: SourceRow;
  reason: string;
}

interface LoaderOptions {
  model: Model;
  bulk: BulkOptions;
  write: BulkWriter;
  /** Set for a model that refers to itself. */
  waiting?: WaitingRows;
  /** Called after each chunk, with its refused rows in the file's order. */
  onChunk(refusals: Refusal[]): Promise<void>;
}

/** Gathers rows into chunks for the bulk writer, and keeps the counts. */
export class Loader {
  readonly counts: BulkCounts = { inserted: 0, updated: 0, unmatched: 0, failed: 0 };
  private rows: Entry[] = [];
  private refusals: Refusal[] = [];
  private characters = 0;

  constructor(private readonly options: LoaderOptions) {}

  get isFull(): boolean {
    return this.rows.length + this.refusals.length >= CHUNK_ROWS || this.characters >= CHUNK_CHARACTERS;
  }

  add(row: SourceRow, values: Values): void {
    this.rows.push({ row, values });
    this.characters += row.size;
  }

  refuse(row: SourceRow, reason: string): void {
    this.counts.failed++;
    this.refusals.push({ row, reason });
    this.characters += row.size;
  }

  /** With `mayWait`, a row whose parent is missing is put aside rather than refused. */
  async flush(mayWait: boolean): Promise<void> {
    const { model, bulk, write, onChunk } = this.options;
    const waiting = mayWait ? this.options.waiting : undefined;
    // An update may free a unique value for a later row, so it is put off only once it has failed.
    const held = waiting?.holdBack(this.rows, bulk.mode === 'insert') ?? new Set<Entry>();
    const now = this.rows.filter((entry) => !held.has(entry));
    if (now.length > 0) {
      const result = await write(
        model,
        now.map(({ values }) => values),
        bulk,
      );
      this.counts.inserted += result.inserted;
      this.counts.updated += result.updated;
      this.counts.unmatched += result.unmatched;
      for (const { index, code, message } of result.failures) {
        if (waiting && code === 'FOREIGN_KEY_VIOLATION') held.add(now[index]!);
        else this.refuse(now[index]!.row, `${code}: ${message}`);
      }
      const reason = `NOT_FOUND: No ${model.apiName} has this ${bulk.by}.`;
      for (const index of result.unmatchedIndexes) this.refusals.push({ row: now[index]!.row, reason });
    }
    for (const entry of this.rows) if (held.has(entry)) waiting?.add(entry);
    const refusals = this.refusals.sort((a, b) => a.row.line - b.row.line);
    [this.rows, this.refusals, this.characters] = [[], [], 0];
    await onChunk(refusals);
  }
}
