import type { ExecutionResult } from 'graphql';
import type { Row } from '../model/types.js';
import type { ChangeKind } from '../write/types.js';

export const CHANGE_KINDS: readonly ChangeKind[] = ['CREATED', 'UPDATED', 'DELETED'];

/** One committed change. A deleted row is whole; any other holds its `familyKey`. */
export interface Change {
  kind: ChangeKind;
  row: Row;
}

/** For changes whose row is gone, the row as it stood when it was deleted, where the gateway deleted it. */
export type LastStates = (vanished: Change[]) => Promise<(Row | undefined)[]>;

/** The results for a run of changes, and how many rows they hold in all. */
export interface Reading {
  results: ExecutionResult[];
  weight: number;
}

/** Never rejects. Gives nothing where the changes are too many for one read. */
export type ReadChanges = (changes: Change[], lastStates: LastStates) => Promise<Reading | undefined>;
