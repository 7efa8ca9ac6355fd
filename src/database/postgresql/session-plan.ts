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
    };
    const set = (name: string, expression: string) => `pg_catalog.set_config('${name}', ${expression}, ${stateless})`;
    const calls = Object.entries(all).map(([name, value]) => set(name, pg.escapeLiteral(value)));
    if (schema) calls.push(set('search_path', pathStartingWith(schema)));
    this.setUp = `SELECT ${calls.join(', ')}`;
  }
}

/** The user's own path stays, for its extensions: with its operators out of sight, citext compares as plain text. */
function pathStartingWith(schema: string): string {
  const first = pg.escapeLiteral(pg.escapeIdentifier(schema));
  return `pg_catalog.concat_ws(', ', ${first}, NULLIF(pg_catalog.current_setting('search_path'), ''))`;
}
