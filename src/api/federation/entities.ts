import { GatewayError } from '../../errors.js';
import type { Key, Model, Row } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import type { Session } from '../../read/session.js';
import { blaming } from '../../sql/builder.js';
import { type Shape, SUBTYPE } from '../../sql/select-list.js';
import { append } from '../../values/group.js';
import { parseValue, showValue } from '../../values/parse.js';
import { isRecord, newRow, ownValue } from '../../values/row.js';
import type { Blueprint } from '../blueprint.js';

/** Where a row keeps the name of its member of `_Entity`. */
export const ENTITY_TYPE = '$entity';

export interface Entity {
  name: string;
  model: Model;
  keys: Key[];
  /** An interface stands for a row of any of its types. */
  isInterface: boolean;
  /** For a model with a discriminator, the type of its rows of no subtype. */
  plainName: string;
}

const spelled = ({ fields }: Key): string => fields.map(({ apiName }) => apiName).join(' ');

/** The types that the role can find by a key, by name. */
export function entitiesOf({ dataModel, policy, names }: Omit<Blueprint, 'kit'>): Map<string, Entity> {
  const keysOf = (model: Model): Key[] => {
    const shown = policy.keys(model).filter(({ fields }) => fields.every((field) => !model.variantMembers.has(field)));
    return [...new Map(shown.map((key) => [spelled(key), key])).values()];
  };
  const entities = dataModel.models.flatMap((model): Entity[] => {
    if (!policy.offers(model, 'read')) return [];
    const plainName = model.discriminator ? names.of(model, 'Base') : model.apiName;
    const plain = { name: plainName, model, keys: keysOf(model), isInterface: false, plainName };
    if (!model.discriminator) return [plain];
    // Federation wants each key of an interface on all of its types.
    const members = model.subtypes.filter((subtype) => policy.offers(subtype, 'read'));
    const keys = plain.keys.filter((key) =>
      members.every((member) => keysOf(member).map(spelled).includes(spelled(key))),
    );
    return [plain, { ...plain, name: model.apiName, keys, isInterface: true }];
  });
  return new Map(entities.filter(({ keys }) => keys.length > 0).map((entity) => [entity.name, entity]));
}

export function keyFieldSets({ keys }: Entity): string[] {
  return keys.map(spelled);
}

interface Lookup {
  entity: Entity;
  key: Key;
  values: Row;
}

/** Null where the key given holds a null, which names no row. */
function parseRepresentation(session: Session, entities: Map<string, Entity>, given: unknown): Lookup | null {
  const name = isRecord(given) ? given.__typename : undefined;
  const entity = entities.get(name as string);
  if (!entity || !isRecord(given))
    throw new GatewayError(
      'BAD_INPUT',
      `A representation's __typename must name an entity; got ${showValue(name ?? null)}.`,
    );
  const valuesOf = ({ fields }: Key): unknown[] => fields.map(({ apiName }) => ownValue(given, apiName));
  const key = entity.keys.find((candidate) => valuesOf(candidate).every((value) => value != null));
  if (!key) {
    if (entity.keys.some((candidate) => !valuesOf(candidate).includes(undefined))) return null;
    const keys = keyFieldSets(entity).join('", "');
    throw new GatewayError('BAD_INPUT', `A representation of ${entity.name} needs one of its keys: "${keys}".`);
  }
  const values = newRow();
  for (const field of key.fields) {
    blaming([{ ...field, apiName: `${entity.name}.${field.apiName}` }], () => {
      values[field.name] = parseValue(field, given[field.apiName]);
      // A value that the engine cannot take must fail here, alone, and not in its batch.
      session.dialect.codec(field).encode(values[field.name]);
    });
  }
  return { entity, key, values };
}

/** A row, a null or an error for each representation, with one statement for each key in use. */
export async function readEntities(
  session: Session,
  entities: Map<string, Entity>,
  representations: unknown[],
  shapeOf: (model: Model) => Shape,
): Promise<(Row | GatewayError | null)[]> {
  const results = representations.map((): Row | GatewayError | null => null);
  const batches = new Map<Key, (Lookup & { position: number })[]>();
  representations.forEach((given, position) => {
    try {
      const lookup = parseRepresentation(session, entities, given);
      if (lookup) append(batches, lookup.key, { ...lookup, position });
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      results[position] = error;
    }
  });
  const read = async ([key, lookups]: [Key, (Lookup & { position: number })[]]): Promise<void> => {
    const { model } = lookups[0]!.entity;
    const keys = lookups.map(({ values }) => values);
    const rows = await readEach(session, fromKeys(model, key.fields, keys), shapeOf(model));
    lookups.forEach(({ entity, position }, index) => {
      const row = rows[index];
      const type = (row?.[SUBTYPE] as Model | undefined)?.apiName ?? entity.plainName;
      if (row && (entity.isInterface || type === entity.name)) results[position] = newRow(row, { [ENTITY_TYPE]: type });
    });
  };
  await Promise.all([...batches].map(read));
  return results;
}
