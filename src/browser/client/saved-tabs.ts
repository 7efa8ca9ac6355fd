import { storageKey } from './session.js';

export interface Tab {
  query: string;
  variables?: string;
}

const EXAMPLES = storageKey('examples');
const TAB_STATE = 'graphiql:tabState';
/** GraphiQL ignores the tabs it is given once it can read these back. */
const WITHHELD = [TAB_STATE, 'graphiql:query', 'graphiql:variables'];

/** GraphiQL's share of localStorage, kept apart for each endpoint. */
export const graphiqlStorage = {
  getItem: (key: string) => (WITHHELD.includes(key) ? null : localStorage.getItem(storageKey(key))),
  setItem: (key: string, value: string) => localStorage.setItem(storageKey(key), value),
  removeItem: (key: string) => localStorage.removeItem(storageKey(key)),
  clear() {
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith(storageKey('graphiql:'))) localStorage.removeItem(key);
    }
  },
  get length() {
    return localStorage.length;
  },
};

/**
 * The tabs to open, the active one first. What the user wrote is kept from visit to visit.
 * Untouched examples are replaced, because the schema or the role may have changed.
 */
export function openingTabs(examples: string[], requested: string | undefined): Tab[] {
  const stale = new Set(read<string[]>(EXAMPLES) ?? []);
  const saved = read<{ tabs?: Partial<Tab>[]; activeTabIndex?: number }>(storageKey(TAB_STATE));
  const savedTabs = saved?.tabs ?? [];
  const own = [...new Set([savedTabs[saved?.activeTabIndex ?? 0], ...savedTabs])].flatMap((tab) =>
    tab?.query?.trim() && (tab.variables || !stale.has(tab.query))
      ? [{ query: tab.query, variables: tab.variables ?? undefined }]
      : [],
  );
  const first = requested === undefined ? [] : [own.find((tab) => tab.query === requested) ?? { query: requested }];
  const fresh = examples.filter((query) => ![...first, ...own].some((tab) => tab.query === query));
  // An old example stays on the list until GraphiQL has saved its tabs without it.
  const lingering = [...stale].filter((query) => savedTabs.some((tab) => tab.query === query));
  localStorage.setItem(EXAMPLES, JSON.stringify([...new Set([...examples, ...lingering])]));
  return [...new Set([...first, ...own]), ...fresh.map((query) => ({ query }))];
}

function read<Value>(key: string): Value | undefined {
  try {
    return JSON.parse(localStorage.getItem(key) ?? '') ?? undefined;
  } catch {
    return undefined;
  }
}
