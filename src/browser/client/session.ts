import type { ModelInfo } from '../../engine/types.js';
import { byId } from './dom.js';
import { MODELS_QUERY } from './examples.js';

export const endpoint = new URL(document.documentElement.dataset.endpoint ?? '', location.href);
export const hasGraphiql = 'graphiql' in document.documentElement.dataset;

/** Several gateways may share one origin, and must not share a token. */
export const storageKey = (name: string) => `modelgate:${endpoint.pathname}:${name}`;

export function authorization(): Record<string, string> {
  const token = sessionStorage.getItem(storageKey('token'));
  return token ? { Authorization: `Bearer ${token}` } : {};
}

/** Rejects with a message that is fit to show. */
export async function fetchModels(): Promise<ModelInfo[]> {
  const response = await fetch(endpoint, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json', ...authorization() },
    body: JSON.stringify({ query: MODELS_QUERY }),
  }).catch(() => {
    throw new Error('The server does not answer.');
  });
  const result: { data?: { _models?: ModelInfo[] }; errors?: { message: string }[] } = await response
    .json()
    .catch(() => ({}));
  if (result.data?._models) return result.data._models;
  throw new Error(result.errors?.[0]?.message ?? `The server answered with status ${response.status}.`);
}

/** The token lasts as long as the browser tab, and travels only in the Authorization header. */
export function startTokenForm(): void {
  const input = byId<HTMLInputElement>('token');
  const forget = byId('forget-token');
  const key = storageKey('token');
  if (sessionStorage.getItem(key)) {
    input.placeholder = 'Token in use';
    forget.hidden = false;
  }
  input.addEventListener('input', () => input.setCustomValidity(''));
  byId('token-form').addEventListener('submit', (event) => {
    event.preventDefault();
    const token = input.value.trim().replace(/^bearer\s+/i, '');
    if (!/^[!-~]+$/.test(token)) {
      input.setCustomValidity('Paste the token alone: ASCII letters, digits and signs, with no spaces.');
      input.reportValidity();
      return;
    }
    sessionStorage.setItem(key, token);
    location.reload();
  });
  forget.addEventListener('click', () => {
    sessionStorage.removeItem(key);
    location.reload();
  });
}
