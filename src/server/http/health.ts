import type { Database } from '../../database/types.js';

const PATIENCE_MS = 2000;

/** Whether the database answers. Probes that overlap share one statement, so a flood of them takes one connection. */
export function readinessProbe(database: Database): () => Promise<boolean> {
  let asking: Promise<boolean> | undefined;
  const ask = () =>
    new Promise<boolean>((resolve) => {
      const signal = AbortSignal.timeout(PATIENCE_MS);
      signal.addEventListener('abort', () => resolve(false));
      database.query({ text: 'SELECT 1', values: [] }, signal).then(
        () => resolve(true),
        () => resolve(false),
      );
    });
  return () => (asking ??= ask().finally(() => (asking = undefined)));
}
