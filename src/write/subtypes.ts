import type { GatewayError } from '../errors.js';
import { familyKey } from '../model/lookup.js';
import type { Model } from '../model/types.js';
import { wording } from './failures.js';
import { findEach } from './find.js';
import type { WriteSession } from './session.js';
import type { Update, Verdicts, Write } from './types.js';

/** Gives a subtype's row its kind, and one key under both of its names. */
export function markSubtype(session: WriteSession, model: Model, { values }: Write): GatewayError | undefined {
  const { base, value, join } = model.subtype!;
  const kind = base.discriminator!;
  if ((values[kind.name] ?? value) !== value)
    return wording(session, model).about('INVALID_VALUE', [kind], `is always ${String(value)}`);
  values[kind.name] = value;
  for (const [index, field] of join?.fromFields.entries() ?? []) {
    const { name } = join!.toFields[index]!;
    if (values[field.name] === undefined) continue;
    if ((values[name] ?? values[field.name]) !== values[field.name]) {
      return wording(session, model).about('INVALID_VALUE', [field], "differs from its base's key");
    }
    values[name] = values[field.name];
  }
  return undefined;
}

/** An update may repeat a subtype's kind and its key to its base, but not change them. */
export function keepSubtype(session: WriteSession, model: Model, { values, target }: Update): GatewayError | undefined {
  const { base, value, join } = model.subtype!;
  for (const field of [base.discriminator!, ...(join ? [...join.fromFields, ...join.toFields] : [])]) {
    const present = field === base.discriminator ? value : target[field.name];
    if ((values[field.name] ?? present) !== present)
      return wording(session, model).about('INVALID_VALUE', [field], 'cannot be changed');
    delete values[field.name];
  }
  return undefined;
}

/** A new kind would strand the row's other half in its subtype's table, where nothing could reach it. */
export async function findStranded(
  session: WriteSession,
  model: Model,
  updates: readonly Update[],
  verdicts: Verdicts,
): Promise<void> {
  const kind = model.discriminator;
  for (const subtype of model.subtypes) {
    const { value, join } = subtype.subtype!;
    if (!kind || !join) continue;
    const leaving = updates.flatMap(({ target, values }, index) =>
      !verdicts.has(index) &&
      target[kind.name] === value &&
      values[kind.name] !== undefined &&
      values[kind.name] !== value
        ? { target, index }
        : [],
    );
    const halves = await findEach(
      session,
      subtype,
      familyKey(subtype),
      leaving.map(({ target }) => target),
      { want: [], unrestricted: true },
    );
    const problem =
      'cannot be changed in a row of a subtype that has its own table. Delete the row, and create another';
    for (const [position, { index }] of leaving.entries())
      if (halves[position]) verdicts.set(index, wording(session, model).about('INVALID_VALUE', [kind], problem));
  }
}
