import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { GatewayError } from '../../errors.js';
import { foreignKeysOf, rootModel } from '../../model/lookup.js';
import type { Field, Key, Model, Relation } from '../../model/types.js';
import { parseUnique, type UniqueWhere } from '../../model/where.js';
import { hasAll, keyToken, type KeyToken, mapFields } from '../../values/row.js';
import { wording } from '../failures.js';
import { findEach } from '../find.js';
import { assignKey, type Input, inputReader, readValue } from '../input.js';
import { keyTo } from '../nested/operations.js';
import type { Entry, Job } from './job.js';

const ROWS_BETWEEN_BREATHS = 1000;

type Connects = Map<Relation, Map<Key, { entry: Entry; where: UniqueWhere }[]>>;

/** The key of `model` over the same fields as `fields`, which may be its base's. */
function keyOver(model: Model, fields: readonly Field[]): Key | undefined {
  return model.keys.find(
    (key) =>
      key.fields.length === fields.length &&
      key.fields.every(({ name }) => fields.some((field) => field.name === name)),
  );
}

function refersToOwnRows(model: Model, { to }: Relation): boolean {
  return to === model || to === rootModel(model);
}

function sizeOf({ values }: Input): number {
  let size = 0;
  for (const name in values) {
    const value = values[name];
    size +=
      typeof value === 'string'
        ? value.length + 4
        : typeof value === 'object' && value
          ? JSON.stringify(value).length
          : 8;
  }
  return size;
}

function readConnects({ session, model }: Job, { relations }: Input): [Relation, UniqueWhere][] {
  return relations.map(([relation, { connect, ...others }]) => {
    if (!relation.foreignKey || Object.keys(others).length > 0) {
      throw new GatewayError('BAD_INPUT', `In a bulk row, ${model.apiName}.${relation.apiName} takes only connect.`, [
        relation.apiName,
      ]);
    }
    const where = parseUnique(relation.to, connect ?? {});
    // One value that the database cannot even compare would fail the look-up for every row.
    for (const field of where.key.fields)
      if (field.type === 'String') assertComparable(session, relation, field, where);
    return [relation, where];
  });
}

function assertComparable(session: Job['session'], relation: Relation, field: Field, where: UniqueWhere): void {
  try {
    readValue(session, relation.to, field, where.values[field.name]);
  } catch {
    throw unknownTarget(session, relation);
  }
}

export function unknownTarget(session: Job['session'], relation: Relation): GatewayError {
  const message = `${relation.from.apiName}.${relation.apiName} names no existing ${wording(session, relation.to).model}.`;
  return new GatewayError('NOT_FOUND', message, [relation.apiName]);
}

/** Looks up the targets of `connect`, each distinct key once. */
async function resolveConnects(job: Job, connects: Connects): Promise<void> {
  const { session, model } = job;
  for (const [relation, byKey] of connects) {
    const unknown = unknownTarget(session, relation);
    for (const [{ fields }, wanted] of byKey) {
      const distinct = new Map(wanted.map(({ where }) => [keyToken(where.values, fields), where.values]));
      const found = await findEach(session, relation.to, fields, [...distinct.values()], { want: relation.toFields });
      const targets = new Map<KeyToken, (typeof found)[number]>(
        [...distinct.keys()].map((token, index) => [token, found[index]]),
      );
      for (const { entry, where } of wanted) {
        try {
          const target = targets.get(keyToken(where.values, fields));
          if (!target) throw unknown;
          assignKey(session, model, entry.given, keyTo(session, relation, target));
          (entry.connected ??= []).push(relation);
        } catch (error) {
          if (!(error instanceof GatewayError)) throw error;
          if (!job.failures.has(entry.index)) job.failures.set(entry.index, error);
        }
      }
    }
  }
}

/** The model's foreign keys to its own rows, each with the key that it refers to. */
export function selfKeysOf(model: Model): { relation: Relation; key: Key }[] {
  return foreignKeysOf(model).flatMap((relation) => {
    const key = refersToOwnRows(model, relation) && keyOver(model, relation.toFields);
    return key ? [{ relation, key }] : [];
  });
}

/** Rows that have been read, and whose `connect`s to other models are yet to be looked up. */
export interface Slice {
  entries: Entry[];
  connects: Connects;
}

/** Reads the rows from `start` to `end`, and sends no statement. A row that cannot be read fails alone. */
export async function readSlice(
  job: Job,
  rows: readonly unknown[],
  includeNull: boolean,
  start = 0,
  end = rows.length,
): Promise<Slice> {
  const { session, model } = job;
  const read = inputReader(session, model, !includeNull);
  const selfKeys = selfKeysOf(model);
  const entries: Entry[] = [];
  const connects: Connects = new Map();
  for (let index = start; index < Math.min(end, rows.length); index++) {
    if (index > 0 && index % ROWS_BETWEEN_BREATHS === 0) await yieldToOthers();
    try {
      const input = read(rows[index]);
      const { values } = input;
      const entry: Entry = { index, given: values, values, size: sizeOf(input), target: undefined, vouched: undefined };
      for (const [relation, where] of input.relations.length > 0 ? readConnects(job, input) : []) {
        const key = refersToOwnRows(model, relation) && keyOver(model, where.key.fields);
        if (key) (entry.references ??= []).push({ relation, key, values: where.values, connects: true });
        else {
          const byKey = connects.get(relation) ?? new Map<Key, { entry: Entry; where: UniqueWhere }[]>();
          const wanted = byKey.get(where.key) ?? [];
          connects.set(relation, byKey.set(where.key, wanted));
          wanted.push({ entry, where });
        }
      }
      for (const { relation, key } of selfKeys) {
        if (!hasAll(values, relation.fromFields)) continue;
        (entry.references ??= []).push({
          relation,
          key,
          values: mapFields(values, relation.fromFields, relation.toFields),
          connects: false,
        });
      }
      entries.push(entry);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      job.failures.set(index, error);
    }
  }
  return { entries, connects };
}

/** Resolves a slice's relations to other models, and gives the entries that are still good. */
export async function connectSlice(job: Job, { entries, connects }: Slice): Promise<Entry[]> {
  await resolveConnects(job, connects);
  return connects.size > 0 ? entries.filter(({ index }) => !job.failures.has(index)) : entries;
}
