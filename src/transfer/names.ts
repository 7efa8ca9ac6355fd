import { SetupError } from '../errors.js';
import type { DataModel, Field, Model } from '../model/types.js';
import { didYouMean } from '../suggest.js';

/** The columns that a rejects file adds to each row. No Prisma field begins with an underscore. */
export const LINE_COLUMN = '_line';
export const REASON_COLUMN = '_reason';
/** In a JSON row, lists the Json fields whose `null` is the JSON value rather than SQL NULL. */
export const JSON_NULLS_KEY = '_jsonNulls';

/** `Unit Price`, `unit_price` and `unitPrice` are one name. */
export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Looks things up by any of their names: exactly where it can, else loosely. Earlier spellings win. */
export function nameIndex<Item>(
  items: readonly Item[],
  spellings: ((item: Item) => string)[],
): (name: string) => Item[] {
  const exact = new Map<string, Item[]>();
  const loose = new Map<string, Item[]>();
  for (const spell of spellings) {
    const taken = new Set(exact.keys());
    for (const item of items) {
      const name = spell(item);
      if (!taken.has(name)) exact.set(name, [...(exact.get(name) ?? []), item]);
      const key = looseName(name);
      if (key !== '') loose.set(key, [...new Set([...(loose.get(key) ?? []), item])]);
    }
  }
  return (name) => exact.get(name) ?? exact.get(name.trim()) ?? loose.get(looseName(name)) ?? [];
}

/** The join table of an implicit many-to-many relation is found too, or its links could not be moved. */
export function modelNamed(dataModel: DataModel, name: string): Model {
  const models = dataModel.models.filter((model) => !model.hidden);
  const joins = models.flatMap(({ relations }) =>
    relations.flatMap(({ hidden, link, to }) =>
      link?.near.from.implicit && !hidden && !to.hidden ? [link.near.from] : [],
    ),
  );
  const found = nameIndex(
    [...new Set([...models, ...joins])],
    [
      (model) => model.apiName,
      (model) => model.name,
      (model) => model.table.name,
      ({ table }) => (table.schema ? `${table.schema}.${table.name}` : table.name),
    ],
  )(name);
  if (found.length === 1) return found[0]!;
  const names = (list: Model[]) => list.map((model) => model.apiName);
  if (found.length > 1) throw new SetupError(`"${name}" could be ${names(found).join(' or ')}. Give one of those.`);
  const hint = didYouMean(name, names(models)) || ` The models are ${names(models).join(', ')}.`;
  throw new SetupError(`There is no model "${name}".${hint}`);
}

export function visibleFields(model: Model): Field[] {
  return model.fields.filter((field) => !field.hidden);
}
