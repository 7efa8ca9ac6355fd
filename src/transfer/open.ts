import { setFlagsFromString } from 'node:v8';
import type { Settings } from '../config/schema.js';
import { type EngineOptions, openEngine } from '../engine/open.js';
import type { Engine } from '../engine/types.js';

const A_WEEK_MS = 604_800_000;

/** An engine for a process that does nothing but move one table. `limits.timeoutMs` is for requests. */
export async function openForTransfer(settings: Settings, options: EngineOptions): Promise<Engine> {
  const engine = await openEngine({ ...settings, limits: { ...settings.limits, timeoutMs: A_WEEK_MS } }, options);
  // Given plenty of memory V8 lets garbage pile up: with only a chunk of rows alive, a long import on Node 24
  // would take nearly twice the memory. Set after start-up, by when the young generation has a useful size.
  setFlagsFromString('--heap-growing-percent=50');
  setFlagsFromString('--semi-space-growth-factor=1');
  return engine;
}
