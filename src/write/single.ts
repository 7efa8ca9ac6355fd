import type { Model, Row } from '../model/types.js';
import { parseUnique } from '../model/where.js';
import { findUnique } from './find.js';
import { createAll } from './nested/create.js';
import { findRequired } from './nested/operations.js';
import { updateAll } from './nested/update.js';
import type { WriteSession } from './session.js';

// Each gives the keys of the row written.

export async function createOne(session: WriteSession, model: Model, data: unknown): Promise<Row> {
  return (await createAll(session, model, [{ data: data ?? {} }]))[0]!;
}

export async function lockOne(session: WriteSession, model: Model, where: unknown): Promise<Row> {
  return (await findRequired(session, model, [parseUnique(model, where)], { lock: true }))[0]!;
}

export async function updateOne(
  session: WriteSession,
  model: Model,
  where: unknown,
  data: unknown,
  increment: unknown,
): Promise<Row> {
  return (await updateAll(session, model, [{ target: await lockOne(session, model, where), data, increment }]))[0]!;
}

export async function upsertOne(
  session: WriteSession,
  model: Model,
  { where, create, update, increment }: Record<string, unknown>,
): Promise<Row> {
  const [target] = await findUnique(session, model, [parseUnique(model, where)], { lock: true });
  if (target) return (await updateAll(session, model, [{ target, data: update, increment }]))[0]!;
  session.mayRace = true;
  return createOne(session, model, create);
}
