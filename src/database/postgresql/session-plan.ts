import pg from 'pg';

/** What the connections to one database share. */
export class SessionPlan {
  /** Raised when a prepared statement turns out stale, so that every connection drops its own. */
  generation = 0;
  readonly typeNames = new Map<number, string>();
  /** The statement that applies the settings. */
  readonly setUp: string;

  constructor(
    readonly schema: string | undefined,
    timeoutMs: number,
    /** Behind PgBouncer each transaction may get another session, so settings last for one transaction only. */
    readonly stateless: boolean,
  ) {
    const all = {
      TimeZone: 'UTC',
      DateStyle: 'ISO, MDY',
      bytea_output: 'hex',
      extra_float_digits: '3',
      standard_conforming_strings: 'on',
      default_transaction_isolation: 'read committed',
      jit: 'off',
      statement_timeout: String(timeoutMs),
      ...(schema && { search_path: pg.escapeIdentifier(schema) }),
    };
    const calls = Object.entries(all).map(
      ([name, value]) => `pg_catalog.set_config('${name}', ${pg.escapeLiteral(value)}, ${stateless})`,
    );
    this.setUp = `SELECT ${calls.join(', ')}`;
  }
}
