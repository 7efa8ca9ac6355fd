import type { IncomingHttpHeaders } from 'node:http';
import { isPlainObject } from '../../config/environment.js';
import { unauthenticated } from '../refusal.js';

/**
 * Browsers cannot set a WebSocket's headers, so clients send them as connection parameters, at the top or under
 * `headers`. Only these are taken: any other might pass for one that a trusted proxy has set.
 */
const TAKEN = new Set(['authorization', 'modelgate-read']);

export function withConnectionParams(headers: IncomingHttpHeaders, params: unknown): IncomingHttpHeaders {
  if (!isPlainObject(params)) return headers;
  const merged = { ...headers };
  const given = { ...(isPlainObject(params.headers) && params.headers), ...params };
  if (typeof given.token === 'string' && given.token) merged.authorization = `Bearer ${given.token}`;
  for (const [key, value] of Object.entries(given)) {
    const name = key.toLowerCase();
    if (!TAKEN.has(name) || value == null || value === '') continue;
    if (typeof value !== 'string' || /[^ -~]/.test(value)) {
      throw unauthenticated(`The connection parameter "${name}" must be a line of text.`);
    }
    merged[name] = value;
  }
  return merged;
}
