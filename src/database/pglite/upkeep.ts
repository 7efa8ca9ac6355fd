import type { Database } from '../types.js';

const INTERVAL_MS = 20_000;

// The thresholds are autovacuum's own.
const DUE = `
  SELECT CASE WHEN n_dead_tup > 50 + 0.2 * n_live_tup THEN 'VACUUM ANALYZE ' ELSE 'ANALYZE ' END || relid::regclass
  FROM pg_stat_user_tables WHERE n_dead_tup > 50 + 0.2 * n_live_tup OR n_mod_since_analyze > 50 + 0.1 * n_live_tup`;

/** PGlite has no autovacuum. Without this, its files only grow and its plans are made blind. */
export async function vacuumWhereDue(database: Database): Promise<void> {
  await database.query({ text: 'SELECT pg_stat_force_next_flush()', values: [], once: true });
  const { rows } = await database.query({ text: DUE, values: [], once: true });
  for (const [command] of rows) await database.runScript(command as string);
}

/** Gives the function that stops it. */
export function scheduleUpkeep(database: Database): () => void {
  let running: Promise<void> | undefined;
  const timer = setInterval(() => {
    // What fails now is still due next time.
    running ??= vacuumWhereDue(database)
      .catch(() => {})
      .finally(() => (running = undefined));
  }, INTERVAL_MS).unref();
  return () => clearInterval(timer);
}
