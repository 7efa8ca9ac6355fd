export type DatabaseErrorKind =
  | 'unique'
  | 'foreignKey'
  | 'notNull'
  /** A CHECK or exclusion constraint, or an error that a trigger raised. */
  | 'check'
  /** A value that its column cannot hold. */
  | 'invalidValue'
  | 'invalidRegex'
  | 'permission'
  /** A deadlock or a serialisation failure: the whole transaction may be tried again. */
  | 'conflict'
  | 'timeout'
  | 'cancelled'
  | 'unavailable'
  | 'other';

export interface DatabaseErrorDetail {
  table?: string;
  constraint?: string;
  columns?: string[];
  /** The text that a trigger raised, which its author wrote for callers to read. */
  raised?: string;
}

/** A driver's error in terms common to all engines. Its message may hold SQL and values: never show it to clients. */
export class DatabaseError extends Error {
  override name = 'DatabaseError';

  constructor(
    readonly kind: DatabaseErrorKind,
    message: string,
    readonly detail: DatabaseErrorDetail = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
