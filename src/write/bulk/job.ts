import type { BulkOptions } from '../../engine/types.js';
import type { GatewayError } from '../../errors.js';
import type { Key, Model, Relation, Row } from '../../model/types.js';
import type { WriteSession } from '../session.js';
import type { Write } from '../types.js';

/** A row's reference to another row of its own model, which may be in the same call. */
export interface SelfReference {
  relation: Relation;
  key: Key;
  /** The other row's values of `key`. */
  values: Row;
  /** Given as `connect`, so that the foreign key's own value is yet to be found. */
  connects: boolean;
  /** Part of a cycle, and so filled in or checked once all rows are written. */
  late?: boolean;
  /** The earlier row of this round that will bring the other row into being. */
  provider?: Entry;
}

/** One row of a bulk call. `values`, `target` and `vouched` are those of the present round. */
export interface Entry extends Write {
  index: number;
  given: Row;
  connected?: Relation[];
  references?: SelfReference[];
  /** Roughly, in characters. */
  size: number;
  /** A `connect` to its own model found no row in this round. */
  unresolved?: SelfReference;
  waited?: boolean;
  retried?: boolean;
}

/** One bulk call, and what has become of its rows so far. */
export class Job {
  readonly failures = new Map<number, GatewayError>();
  readonly unmatched: number[] = [];
  /** The keys of each row written, by its index. */
  readonly written: (Row | undefined)[];
  inserted = 0;
  updated = 0;

  constructor(
    readonly session: WriteSession,
    readonly model: Model,
    readonly mode: BulkOptions['mode'],
    /** The key that rows are matched on. Absent for an insert. */
    readonly by: Key | undefined,
    rowCount: number,
  ) {
    this.written = Array.from({ length: rowCount });
  }

  /** Fails the entries that have a verdict, and gives the others. */
  keepUnjudged<Item extends Entry>(entries: Item[], verdicts: Map<number, GatewayError>): Item[] {
    if (verdicts.size === 0) return entries;
    for (const [position, error] of verdicts) this.failures.set(entries[position]!.index, error);
    return entries.filter((_, position) => !verdicts.has(position));
  }
}
