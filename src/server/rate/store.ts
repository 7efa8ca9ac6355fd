import { LRUCache } from 'lru-cache';

export interface Window {
  /** Requests so far, this one included. */
  count: number;
  endsInMs: number;
}

/** Counts each caller's requests in a window that opens with its first one. */
export interface RateStore {
  hit(caller: string): Window | Promise<Window>;
  close(): void;
}

const MOST_CALLERS = 100_000;

export function memoryStore(windowMs: number): RateStore {
  const windows = new LRUCache<string, { count: number; endsAt: number }>({ max: MOST_CALLERS });
  return {
    hit(caller) {
      const now = performance.now();
      let window = windows.get(caller);
      if (!window || window.endsAt <= now) windows.set(caller, (window = { count: 0, endsAt: now + windowMs }));
      return { count: ++window.count, endsInMs: window.endsAt - now };
    },
    close: () => windows.clear(),
  };
}
