import type { ModelRules } from '../config/schema.js';
import { GatewayError, SetupError } from '../errors.js';
import { needsValue } from '../model/fields.js';
import { findMember, foreignKeysOf, type Member, membersOf, noSuchMember } from '../model/lookup.js';
import type { Field, Model } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { InvalidValue, parseValue } from '../values/parse.js';
import { resolveClaims, sampleClaims } from './claims.js';

export const ACTIONS = ['read', 'create', 'update', 'delete'] as const;
export type Action = (typeof ACTIONS)[number];

/** What a role may do to a model by one action. Conditions are `where` arguments that may hold claims. */
export interface Grant {
  members: Set<Member>;
  where: unknown[];
  check: unknown[];
  set: Map<Field, unknown>;
}

export type ModelGrants = Partial<Record<Action, Grant>>;

interface Rule {
  where?: unknown;
  check?: unknown;
  set?: Record<string, unknown>;
  fields?: string[];
  hide?: string[];
}

function checkCondition(model: Model, condition: unknown, refuse: (problem: string) => never): void {
  try {
    parseWhere(model, condition, {
      resolve: (value, field, expects) => resolveClaims(sampleClaims, value, field, expects),
      onEmpty(place) {
        if (place.includes('.')) refuse(`the filter on ${place} is empty, so it would let every row through.`);
      },
    });
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    refuse(error.message);
  }
}

/** A foreign key and its relation write the same columns, so they are allowed or refused together. */
function joinForeignKeys(model: Model, members: Set<Member>, listed: Member[] | undefined, hidden: Member[]): void {
  for (const relation of foreignKeysOf(model)) {
    if (hidden.includes(relation)) relation.fromFields.forEach((field) => members.delete(field));
    else if (listed?.includes(relation))
      relation.fromFields.forEach((field) => hidden.includes(field) || members.add(field));
  }
  for (const relation of foreignKeysOf(model)) {
    if (relation.fromFields.every((field) => members.has(field))) members.add(relation);
    else members.delete(relation);
  }
}

function compileGrant(model: Model, action: Action, rule: Rule, read: Grant | undefined, place: string): Grant {
  const refuse = (problem: string): never => {
    throw new SetupError(`Config ${place}.${action}: ${problem}`);
  };
  const member = (name: string): Member => findMember(model, name) ?? refuse(noSuchMember(model, name));
  const [listed, hidden = []] = [rule.fields?.map(member), rule.hide?.map(member)];
  // What a role cannot read stays out of its inputs too, unless a row could not be made without it.
  const usual = (candidate: Member): boolean =>
    !read ||
    read.members.has(candidate) ||
    (candidate.kind === 'field' &&
      ((action === 'create' && needsValue(candidate)) || isKeyOfReadRelation(model, candidate, read)));
  const members = new Set(
    (listed ?? membersOf(model).filter(usual)).filter((candidate) => !hidden.includes(candidate)),
  );
  if (action !== 'read') joinForeignKeys(model, members, listed, hidden);
  const set = new Map<Field, unknown>();
  for (const [name, value] of Object.entries(rule.set ?? {})) {
    const field = member(name);
    if (field.kind !== 'field') return refuse(`"set" takes columns, and ${name} is a relation. Set its foreign key.`);
    try {
      if (value !== null) parseValue(field, resolveClaims(sampleClaims, value, field, field.list ? 'list' : 'one'));
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      refuse(`${name} ${error.message}.`);
    }
    set.set(field, value);
  }
  const conditions = (condition: unknown): unknown[] => (condition === undefined ? [] : [condition]);
  const grant = {
    members,
    set,
    where: conditions(rule.where),
    check: conditions(rule.check ?? (action === 'update' ? rule.where : undefined)),
  };
  for (const condition of [...grant.where, ...grant.check]) checkCondition(model, condition, refuse);
  return grant;
}

function isKeyOfReadRelation(model: Model, field: Field, read: Grant): boolean {
  return foreignKeysOf(model).some((relation) => read.members.has(relation) && relation.fromFields.includes(field));
}

/** A subtype's rows are its base's rows too, so whatever the base's rule asks holds for them as well. */
function narrowByBase(
  model: Model,
  own: Grant,
  base: Grant,
  action: Action,
  place: string,
  hidden: string[] = [],
): Grant {
  const baseNames = new Set(membersOf(model.subtype!.base).map(({ name }) => name));
  const allowed = new Set([...base.members].map(({ name }) => name));
  const concealed = hidden.find((name) => allowed.has(findMember(model, name)!.name));
  if (action === 'read' && concealed) {
    throw new SetupError(
      `Config ${place}.read: "${concealed}" can be read through ${model.subtype!.base.name}. Hide it there.`,
    );
  }
  const members = membersOf(model).filter((member) =>
    baseNames.has(member.name)
      ? allowed.has(member.name) && (action === 'read' || own.members.has(member))
      : own.members.has(member),
  );
  const inheritedSet = [...base.set].map(
    ([field, value]) => [model.fields.find(({ name }) => name === field.name)!, value] as const,
  );
  return {
    members: new Set(members),
    where: [...base.where, ...own.where],
    check: [...base.check, ...own.check],
    set: new Map([...own.set, ...inheritedSet]),
  };
}

/** Checks one model's rules and resolves their names. `place` is where they stand in the config. */
export function compileGrants(
  model: Model,
  rules: ModelRules | true,
  base: ModelGrants | undefined,
  place: string,
): ModelGrants {
  const grants: ModelGrants = {};
  for (const action of ACTIONS) {
    const given = rules === true ? true : rules[action];
    if (!given) continue;
    const rule: Rule = given === true ? {} : given;
    if ((action === 'update' || action === 'delete') && !grants.read) {
      throw new SetupError(`Config ${place}: "${action}" reaches only rows that the role can read. Grant "read" too.`);
    }
    const own = compileGrant(model, action, rule, grants.read, place);
    grants[action] = base?.[action] ? narrowByBase(model, own, base[action], action, place, rule.hide) : own;
  }
  return grants;
}
