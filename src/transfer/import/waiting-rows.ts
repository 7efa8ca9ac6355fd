import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { Field, Key, Model, Relation } from '../../model/types.js';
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

/** Rows whose parents may come later in the file. They wait on disk; only their keys stay in memory. */
export class WaitingRows {
  private readonly file: number;
  private readonly offsets = [0];
  /** For each set of fields that rows are found by, the last waiting row with each value. */
  private readonly indexes = new Map<string, { fields: Field[]; rows: Map<unknown, number> }>();
  /** For each row, the waiting row before it that has the same key, or -1. */
  private readonly earlier: number[] = [];

  constructor(
    path: string,
    private readonly key: Key | undefined,
    private readonly references: Relation[],
    private readonly ignoreCase: boolean,
  ) {
    this.file = openSync(path, 'w+');
    for (const fields of [key?.fields ?? [], ...references.map((relation) => relation.toFields)]) {
      this.indexes.set(indexName(fields), { fields, rows: new Map() });
    }
  }

  get size(): number {
    return this.earlier.length;
  }

  /** The value of the key that rows are matched on; undefined where the row does not give all of it. */
  keyOf(values: Values): unknown {
    return this.valueOf(this.key?.fields ?? [], values);
  }

  holdsKeyOf(values: Values): boolean {
    return this.size > 0 && this.find(this.key?.fields ?? [], this.keyOf(values)) >= 0;
  }

  add(row: SourceRow, values: Values): void {
    const position = this.size;
    this.earlier.push(this.find(this.key?.fields ?? [], this.keyOf(values)));
    for (const { fields, rows } of this.indexes.values()) {
      const value = this.valueOf(fields, values);
      if (value !== undefined) rows.set(value, position);
    }
    const bytes = Buffer.from(JSON.stringify(row));
    writeFileSync(this.file, bytes);
    this.offsets.push(this.offsets[position]! + bytes.length);
  }

  /** Groups of rows, each after those it refers to. The rows of a cycle are one group, in the file's order. */
  *groups(valuesOf: (row: SourceRow) => Values): Generator<SourceRow[]> {
    const width = this.references.length + 1;
    const needs = new Int32Array(this.size * width);
    for (let position = 0; position < this.size; position++) {
      const values = valuesOf(this.read(position));
      const parents = this.references.map(({ fromFields, toFields }) =>
        this.find(toFields, this.valueOf(fromFields, values)),
      );
      needs.set([this.earlier[position]!, ...parents], position * width);
    }
    this.indexes.clear();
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

  private find(fields: Field[], value: unknown): number {
    return this.indexes.get(indexName(fields))!.rows.get(value) ?? -1;
  }

  private valueOf(fields: Field[], values: Values): unknown {
    const parts = fields.map((field) => values[field.apiName]);
    if (parts.length === 0 || parts.some((part) => part === null || part === undefined)) return undefined;
    if (parts.length === 1 && typeof parts[0] === 'number') return parts[0];
    const text = JSON.stringify(parts);
    const folds = this.ignoreCase || fields.some(({ native }) => native?.name === 'Uuid' || native?.name === 'Citext');
    return folds ? text.toLowerCase() : text;
  }
}

const indexName = (fields: Field[]) => fields.map((field) => field.apiName).join();
