import type { ErrorCode, GatewayError } from '../errors.js';
import type { Model, Relation, Row } from '../model/types.js';

/** One row on its way into the database. */
export interface Write {
  values: Row;
  /** For an update, the row's present keys. */
  target?: Row;
  /** The foreign keys whose parent is known to be there. */
  vouched?: Relation[];
}

export interface Update extends Write {
  target: Row;
}

/** Why some rows of a batch cannot be written, by their position in it. */
export type Verdicts = Map<number, GatewayError>;

/** Thrown where it is known which rows of a batch are at fault. */
export class RowsRefused extends Error {
  constructor(readonly verdicts: Verdicts) {
    super('Some rows were refused.');
  }

  get first(): GatewayError {
    return this.verdicts.get([...this.verdicts.keys()].reduce((least, index) => Math.min(least, index)))!;
  }
}

export function refuseAny(verdicts: Verdicts): void {
  if (verdicts.size > 0) throw new RowsRefused(verdicts);
}

export type ChangeKind = 'CREATED' | 'UPDATED' | 'DELETED';

/** Rows of one model that changed together. A deleted row is whole; any other holds its `familyKey`. */
export interface ChangeBatch {
  model: Model;
  kind: ChangeKind;
  rows: Row[];
}

/** Where committed changes go. */
export interface ChangeSink {
  /** False while nobody listens to the model, so that nothing is gathered for it. */
  wants(model: Model): boolean | Promise<boolean>;
  publish(changes: ChangeBatch[]): void;
}

/** A row that is about to be written. Values go by Prisma field name, in the form that the API gives them. */
export interface PendingRow {
  /** What a create or an update writes. A hook may change it. */
  values: Row;
  /** The whole row as it stands, for an update or a delete. */
  existing?: Row;
  /** Keeps this row from being written. The code is `CHECK_VIOLATION` unless given. */
  refuse(message: string, code?: ErrorCode): void;
}

export interface WriteBatch<Item> {
  /** The Prisma name of the model written. */
  model: string;
  action: 'create' | 'update' | 'delete';
  rows: Item[];
}
