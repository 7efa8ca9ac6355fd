import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { Field, Model, Relation } from '../../model/types.js';
import type { SourceRow } from '../input/types.js';
import type { Values } from './converter.js';
import { parentsFirst } from './parents-first.js';

/** The foreign keys by which a row can refer to another row of the same file. */
export function selfReferences(model: Model): Relation[] {
  const family = new Set([model, model.subtype?.base, ...model.subtypes]);
  return model.relations.filter(
    (relation) => relation.foreignKey && family.has(relation.to) && relation !== model.subtype?.join,
  );
}

export interface Entry {
  row: SourceRow;
  values: Values;
}

/** Some fields that tell rows apart, and for each of their values the last waiting row that has it. */
interface Index {
  fields: Field[];
  rows: Map<unknown, number>;
}

/** Rows whose parents may come later in the file. They wait on disk; only their keys stay in memory. */
export class WaitingRows {
  private readonly file: number;
  private readonly offsets = [0];
  private readonly indexes: Index[];
  private readonly references: { fields: Field[]; index: Index }[];
  /** For each row and key, the waiting row before it that has the same value, or -1. */
  private readonly earlier: number[] = [];

  constructor(
    path: string,
    model: Model,
    private readonly ignoreCase: boolean,
  ) {
    this.file = openSync(path, 'w+');
    const indexes = new Map<string, Index>();
    const indexOn = (fields: Field[]): Index => {
      const name = fields.map((field) => field.apiName).join();
      return indexes.get(name) ?? indexes.set(name, { fields, rows: new Map() }).get(name)!;
    };
    for (const key of model.keys) indexOn(key.fields);
    this.references = selfReferences(model).map(({ fromFields, toFields }) => ({
      fields: fromFields,
      index: indexOn(toFields),
    }));
    this.indexes = [...indexes.values()];
  }

  get size(): number {
    return this.offsets.length - 1;
  }

  /**
   * The entries of a chunk that must not be sent yet. Rows that share a key apply in the file's order, so none may go
   * ahead of one that waits or may come to. With `foresee`, so do rows whose parent is waiting or further down the
   * chunk: the writer is slow to learn that a long chain has no root.
   */
  holdBack(entries: Entry[], foresee: boolean): Set<Entry> {
    const held = new Set<Entry>();
    const firsts = new Map(this.indexes.map((index) => [index, new Map<unknown, number>()]));
    entries.forEach((entry, position) => {
      for (const [{ fields, rows }, first] of firsts) {
        const value = this.valueOf(fields, entry.values);
        if (value === undefined) continue;
        if (first.has(value) || rows.has(value)) held.add(entry);
        else first.set(value, position);
      }
    });
    if (!foresee) return held;
    entries.forEach((entry, position) => {
      for (const { fields, index } of this.references) {
        const value = this.valueOf(fields, entry.values);
        const parent = firsts.get(index)!.get(value) ?? -1;
        if (index.rows.has(value) || parent > position || held.has(entries[parent]!)) held.add(entry);
      }
    });
    return held;
  }

  add({ row, values }: Entry): void {
    const position = this.size;
    for (const { fields, rows } of this.indexes) {
      const value = this.valueOf(fields, values);
      this.earlier.push(rows.get(value) ?? -1);
      if (value !== undefined) rows.set(value, position);
    }
    const bytes = Buffer.from(JSON.stringify(row));
    writeFileSync(this.file, bytes);
    this.offsets.push(this.offsets[position]! + bytes.length);
  }

  /** Groups of rows, each after those it refers to. The rows of a cycle are one group, in the file's order. */
  *groups(valuesOf: (row: SourceRow) => Values): Generator<SourceRow[]> {
    const keys = this.indexes.length;
    const width = keys + this.references.length;
    const needs = new Int32Array(this.size * width);
    for (let position = 0; position < this.size; position++) {
      const values = valuesOf(this.read(position));
      const parents = this.references.map(({ fields, index }) => index.rows.get(this.valueOf(fields, values)) ?? -1);
      needs.set([...this.earlier.slice(position * keys, (position + 1) * keys), ...parents], position * width);
    }
    for (const { rows } of this.indexes) rows.clear();
    for (const group of parentsFirst(needs, width)) yield group.map((position) => this.read(position));
  }

  close(): void {
    closeSync(this.file);
  }

  private read(position: number): SourceRow {
    const start = this.offsets[position]!;
    const bytes = Buffer.allocUnsafe(this.offsets[position + 1]! - start);
    readSync(this.file, bytes, 0, bytes.length, start);
    return JSON.parse(bytes.toString()) as SourceRow;
  }

  private valueOf(fields: Field[], values: Values): unknown {
    const parts = fields.map((field) => values[field.apiName]);
    if (parts.some((part) => part === null || part === undefined)) return undefined;
    if (parts.length === 1 && typeof parts[0] === 'number') return parts[0];
    const text = JSON.stringify(parts);
    const folds = this.ignoreCase || fields.some(({ native }) => native?.name === 'Uuid' || native?.name === 'Citext');
    return folds ? text.toLowerCase() : text;
  }
}
