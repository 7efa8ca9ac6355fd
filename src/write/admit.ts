import { GatewayError } from '../errors.js';
import { familyKey, keyTwins, memoize, ownField, sameFields } from '../model/lookup.js';
import type { Field, Model, Row } from '../model/types.js';
import { columnInfo } from '../sql/dialect.js';
import { keyToken } from '../values/row.js';
import { databaseFills, defaultMaker, now } from './defaults.js';
import { wording } from './failures.js';
import { findEach } from './find.js';
import { runBeforeHooks } from './hooks.js';
import { readValue } from './input.js';
import type { WriteSession } from './session.js';
import { findStranded, keepSubtype, markSubtype } from './subtypes.js';
import type { Update, Verdicts, Write } from './types.js';

/** The fields that a new row needs values for. A subtype's key comes from its base. */
const creationFields = memoize((model: Model): Field[] => {
  const join = model.subtype?.join;
  return join
    ? [...join.to.fields, ...model.fields.filter((field) => !field.inherited && !join.fromFields.includes(field))]
    : model.fields;
});

function refuseAll(writes: readonly Write[], error: GatewayError): Verdicts {
  return new Map(writes.map((_, index) => [index, error]));
}

function judge(writes: readonly Write[], verdicts: Verdicts, fault: (write: Write) => GatewayError | undefined): void {
  writes.forEach((write, index) => {
    const error = verdicts.has(index) ? undefined : fault(write);
    if (error) verdicts.set(index, error);
  });
}

/** An export holds computed columns and must import again, so an import drops their values. It keeps its ids. */
function judgeComputed(
  session: WriteSession,
  model: Model,
  action: 'create' | 'update',
  writes: readonly Write[],
  verdicts: Verdicts,
): void {
  for (const field of model.fields) {
    const { computed, sequence } = columnInfo(session.dialect.catalog, field) ?? {};
    if (!computed || (session.policy.trusted && sequence && action === 'create')) continue;
    judge(writes, verdicts, ({ values }) => {
      if (session.policy.trusted) delete values[field.name];
      if (values[field.name] === undefined) return undefined;
      return wording(session, model).about('INVALID_VALUE', [field], 'is computed by the database, and takes no value');
    });
  }
}

/** Holds the writes to the fields that the role may set, and adds the rule's own values. */
function applyGrant(
  session: WriteSession,
  model: Model,
  action: 'create' | 'update',
  writes: readonly Write[],
): Verdicts {
  const words = wording(session, model);
  const grant = session.policy.grant(model, action);
  if (!grant) return refuseAll(writes, words.forbidden(action));
  let presets: Row;
  try {
    presets = session.rules.presets(model, action);
    for (const field of grant.set.keys()) readValue(session, model, field, presets[field.name]);
  } catch (error) {
    if (error instanceof GatewayError) return refuseAll(writes, error);
    throw error;
  }
  const closed = model.fields.filter(
    (field) => !grant.members.has(field) || (field.readonly && !session.policy.trusted),
  );
  // A subtype's key is held under both of its names, and may be given by either.
  const hasOpenTwin = ({ name }: Field): boolean =>
    keyTwins(model).has(name) && !closed.some((field) => field.name === keyTwins(model).get(name));
  const guarded = model.fields.filter(
    (field) => grant.set.has(field) || (closed.includes(field) && !hasOpenTwin(field)),
  );
  const verdicts: Verdicts = new Map();
  judgeComputed(session, model, action, writes, verdicts);
  if (guarded.length === 0) return verdicts;
  judge(writes, verdicts, ({ values, vouched }) => {
    const denied = guarded.find((field) => {
      if (values[field.name] === undefined) return false;
      if (grant.set.has(field)) return keyToken(values, [field]) !== keyToken(presets, [field]);
      // A read-only foreign key still gets its first value from the row's place in a nested write.
      const fromParent = action === 'create' && vouched?.some(({ fromFields }) => fromFields.includes(field));
      return !grant.members.has(field) || !fromParent;
    });
    Object.assign(values, presets);
    return (
      denied &&
      words.about(
        'FORBIDDEN',
        [denied],
        `cannot be ${grant.set.has(denied) ? 'given this value' : 'set'} by this caller`,
      )
    );
  });
  return verdicts;
}

/** Finds the rows that do not meet a rule, as they now stand in the database. */
export async function findRuleBreakers(
  session: WriteSession,
  model: Model,
  action: 'create' | 'update' | 'delete',
  part: 'where' | 'check',
  rows: readonly Row[],
): Promise<Verdicts> {
  const rule = session.rules.filter(model, action, part);
  if (!rule) return new Map();
  const passing = await findEach(session, model, model.identity, rows, { rule, want: [], unrestricted: true });
  const error = wording(session, model).forbidden(
    part === 'check' && action === 'update' ? 'make this change to' : action,
  );
  return new Map(passing.flatMap((row, index) => (row ? [] : [[index, error] as const])));
}

/** Applies rules, defaults and hooks to new rows, and finds those that cannot be written. */
export async function admitCreates(session: WriteSession, model: Model, writes: readonly Write[]): Promise<Verdicts> {
  const { dialect } = session;
  const verdicts = applyGrant(session, model, 'create', writes);
  if (model.subtype) judge(writes, verdicts, (write) => markSubtype(session, model, write));
  const fields = creationFields(model);
  for (const field of fields) {
    const make = defaultMaker(dialect, field);
    if (make) for (const { values } of writes) if (values[field.name] === undefined) values[field.name] = make();
  }
  await runBeforeHooks(session, model, 'create', writes, verdicts);
  for (const field of fields.filter(({ nullable }) => !nullable)) {
    // SQLite numbers any integer primary key, though the schema asks for a value.
    const numberedUnasked =
      dialect.provider === 'sqlite' &&
      !field.default &&
      field.type === 'Int' &&
      sameFields(familyKey(model), [ownField(model, field)]);
    const mayOmit = databaseFills(dialect, field) && !numberedUnasked;
    let error: GatewayError | undefined;
    judge(writes, verdicts, ({ values }) => {
      const value = values[field.name];
      return value === null || (value === undefined && !mayOmit)
        ? (error ??= wording(session, model).required(field))
        : undefined;
    });
  }
  return verdicts;
}

/** Adds the rule's values and the time of the change, and finds nulls in required fields. */
export async function admitValues(
  session: WriteSession,
  model: Model,
  writes: readonly Write[],
  earlier: Verdicts = new Map(),
): Promise<Verdicts> {
  const verdicts = new Map([...applyGrant(session, model, 'update', writes), ...earlier]);
  for (const field of model.fields.filter(({ updatedAt }) => updatedAt)) {
    const moment = now(session.dialect, field);
    // As in Prisma, an update that sets nothing leaves the time alone.
    for (const { values } of writes)
      if (values[field.name] === undefined && Object.keys(values).length > 0) values[field.name] = moment;
  }
  await runBeforeHooks(session, model, 'update', writes, verdicts);
  const required = model.fields.filter(({ nullable }) => !nullable);
  judge(writes, verdicts, ({ values }) => {
    const cleared = required.find(({ name }) => values[name] === null);
    return cleared && wording(session, model).required(cleared);
  });
  if (model.subtype) judge(writes, verdicts, (write) => keepSubtype(session, model, write as Update));
  return verdicts;
}

export async function admitUpdates(session: WriteSession, model: Model, updates: readonly Update[]): Promise<Verdicts> {
  const outOfReach = await findRuleBreakers(
    session,
    model,
    'update',
    'where',
    updates.map(({ target }) => target),
  );
  const verdicts = await admitValues(session, model, updates, outOfReach);
  await findStranded(session, model, updates, verdicts);
  return verdicts;
}
