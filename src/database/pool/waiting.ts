import { DatabaseError } from '../database-error.js';

const LONGEST_DELAY_MS = 2 ** 31 - 1;
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** Node fires a timer at once if its delay does not fit 32 bits. */
export function timerDelay(milliseconds: number): number {
  return Math.min(milliseconds, LONGEST_DELAY_MS);
}

/** The callbacks that run when `signal` aborts. A request's many statements share one listener this way. */
export function abortWatchers(signal: AbortSignal): Set<() => void> {
  const known = watchers.get(signal);
  if (known) return known;
  const callbacks = new Set<() => void>();
  watchers.set(signal, callbacks);
  signal.addEventListener('abort', () => callbacks.forEach((callback) => callback()));
  return callbacks;
}

export function cancelled(): DatabaseError {
  return new DatabaseError('cancelled', 'The statement was cancelled.');
}
