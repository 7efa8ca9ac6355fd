import type { BulkOptions } from '../../engine/types.js';
import type { GatewayError } from '../../errors.js';
import type { Key, Model, Relation, Row } from '../../model/types.js';
import { append } from '../../values/group.js';
import { keyToken, type KeyToken } from '../../values/row.js';
import type { WriteSession } from '../session.js';
import type { Update, Write } from '../types.js';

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
  /** The indexes under which each row is in `written`. Kept from the first change of a primary key on. */
  private places?: Map<KeyToken, number[]>;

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

  record({ index }: Pick<Entry, 'index'>, row: Row): void {
    this.written[index] = row;
    if (this.places) append(this.places, keyToken(row, this.model.identity), index);
  }

  /** Where an update gives a row another primary key, the earlier entries of that row take it too. */
  followMoves(updates: readonly Update[], rows: readonly Row[]): void {
    const { identity } = this.model;
    updates.forEach(({ target }, position) => {
      const row = rows[position]!;
      if (row === target || keyToken(row, identity) === keyToken(target, identity)) return;
      if (!this.places) {
        this.places = new Map();
        this.written.forEach((earlier, index) => earlier && this.record({ index }, earlier));
      }
      const indexes = this.places.get(keyToken(target, identity)) ?? [];
      this.places.delete(keyToken(target, identity));
      for (const index of indexes) this.record({ index }, row);
    });
  }

  /** Fails the entries that have a verdict, and gives the others. */
  keepUnjudged<Item extends Entry>(entries: Item[], verdicts: Map<number, GatewayError>): Item[] {
    if (verdicts.size === 0) return entries;
    for (const [position, error] of verdicts) this.failures.set(entries[position]!.index, error);
    return entries.filter((_, position) => !verdicts.has(position));
  }
}
