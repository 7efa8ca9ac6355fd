import type { Policy } from '../access/policy.js';
import type { DataModel } from '../model/types.js';
import type { Kit } from './kit.js';
import type { ApiNames } from './names.js';

/** What one role's schema is built from. */
export interface Blueprint {
  kit: Kit;
  names: ApiNames;
  policy: Policy;
  dataModel: DataModel;
}

/** An object's entries from a list, leaving out the items that give none. */
export function entriesFor<Item, Value>(
  items: readonly Item[],
  entry: (item: Item) => [string, Value] | undefined,
): Record<string, Value> {
  const entries: Record<string, Value> = {};
  for (const item of items) {
    const made = entry(item);
    if (made) entries[made[0]] = made[1];
  }
  return entries;
}
