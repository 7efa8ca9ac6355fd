import type { NamedResult, Statement } from '../types.js';

export interface SqliteFile {
  path: string;
  /** True for the file in the data dir. A user's own file keeps its journal mode. */
  owned: boolean;
}

export type Request =
  | { kind: 'open'; file: SqliteFile; busyMs: number }
  | { kind: 'query'; statement: Statement; named: boolean }
  | { kind: 'begin'; snapshot: boolean }
  | { kind: 'end'; verb: 'COMMIT' | 'ROLLBACK' }
  | { kind: 'script'; sql: string };

export interface Failure {
  code: string;
  message: string;
  inTransaction: boolean;
}

export type Response = { result?: NamedResult; failure?: Failure };
