import type { ModelRules, Settings } from '../config/schema.js';
import { GatewayError, SetupError } from '../errors.js';
import { findModel, type Member, memoize, noSuchModel } from '../model/lookup.js';
import type { DataModel, Field, Key, Model, Relation } from '../model/types.js';
import { type Action, ACTIONS, compileGrants, type Grant, type ModelGrants } from './grants.js';

/** The role that stands outside the access rules. No request can claim it. */
export const UNRESTRICTED = '$admin';
const CUSTOM = '$custom';

type RoleRules = NonNullable<Settings['access']>[string];
export type WriteAction = Exclude<Action, 'read'>;

/** What one role may see and do, whoever holds it. */
export class Policy {
  readonly restricted: boolean;
  readonly customFields: string[];
  private readonly grantsOf: (model: Model) => ModelGrants;

  /** A `trusted` policy, as for an import, may also write what is marked read-only. */
  constructor(
    readonly role: string,
    dataModel: DataModel,
    rules: RoleRules,
    readonly trusted = false,
  ) {
    this.restricted = rules !== true;
    const { [CUSTOM]: custom = [], ...byName } = typeof rules === 'object' ? rules : {};
    if (!Array.isArray(custom))
      throw new SetupError(`Config access.${role}.${CUSTOM} takes a list such as ["Query.me"].`);
    this.customFields = custom;
    const byModel = new Map<Model, ModelRules | boolean>();
    for (const [name, given] of Object.entries(byName)) {
      const refuse = (problem: string): never => {
        throw new SetupError(`Config access.${role}.${name}: ${problem}`);
      };
      const model = findModel(dataModel, name) ?? refuse(noSuchModel(dataModel, name));
      if (byModel.has(model)) refuse(`${model.name} is named twice.`);
      if (model.subtype && !model.subtype.join)
        refuse(`it shares the table of ${model.subtype.base.name}, and so its rules.`);
      byModel.set(
        model,
        Array.isArray(given) ? refuse('it takes true, or rules for read, create, update and delete.') : given,
      );
    }
    this.grantsOf = memoize((model: Model): ModelGrants => {
      const base = model.subtype && this.grantsOf(model.subtype.base);
      const sharesRules = base && !model.subtype!.join;
      const inherited =
        sharesRules && Object.fromEntries(ACTIONS.map((action) => [action, base[action] !== undefined]));
      const given = !this.restricted || model.implicit || inherited || byModel.get(model);
      return given ? compileGrants(model, given, base, `access.${role}.${model.name}`) : {};
    });
    for (const model of byModel.keys()) this.grantsOf(model);
  }

  grant(model: Model, action: Action): Grant | undefined {
    if (action !== 'read' && model.readonly && !(this.trusted && !model.view && model.identity.length > 0))
      return undefined;
    return this.grantsOf(model)[action];
  }

  /** The model is in the role's schema for this action. */
  offers(model: Model, action: Action): boolean {
    return !model.hidden && this.grant(model, action) !== undefined;
  }

  /** A rule may hide some of the model's rows. */
  hidesRows(model: Model): boolean {
    return (this.grant(model, 'read')?.where.length ?? 0) > 0;
  }

  reads(model: Model, member: Member): boolean {
    if (member.hidden || !this.offers(model, 'read') || !this.grant(model, 'read')!.members.has(member)) return false;
    return member.kind === 'field' || this.reaches(member);
  }

  readonly fields = memoize((model: Model): Field[] => model.fields.filter((field) => this.reads(model, field)));

  readonly relations = memoize((model: Model): Relation[] =>
    model.relations.filter((relation) => this.reads(model, relation)),
  );

  readonly keys = memoize((model: Model): Key[] =>
    model.keys.filter(({ fields }) => fields.every((field) => this.reads(model, field))),
  );

  /** The member may be given in the input of this action. */
  writes(model: Model, action: WriteAction, member: Member): boolean {
    if (member.hidden || (member.readonly && !this.trusted) || !this.grant(model, action)?.members.has(member))
      return false;
    if (member.kind === 'relation') return !member.foreignKey || member.fromFields.every(({ readonly }) => !readonly);
    const { subtype } = model;
    if (!subtype || this.trusted) return true;
    const joinsBase =
      subtype.join && [...subtype.join.fromFields, ...subtype.join.toFields].some(({ name }) => name === member.name);
    return member.name !== subtype.base.discriminator!.name && !(action === 'update' && joinsBase);
  }

  /** The role's schema holds the field somewhere, so that an error may name it. */
  knows(model: Model, field: Field): boolean {
    return this.reads(model, field) || this.writes(model, 'create', field) || this.writes(model, 'update', field);
  }

  knowsModel(model: Model): boolean {
    return ACTIONS.some((action) => this.offers(model, action));
  }

  private reaches({ to, link }: Relation): boolean {
    return this.offers(to, 'read') && (!link || this.grant(link.near.from, 'read') !== undefined);
  }
}

/** Every role's policy. All rules are checked when it is made. */
export class Policies {
  readonly unrestricted: Policy;
  readonly trusted: Policy;
  private readonly byRole?: Map<string, Policy>;

  constructor(dataModel: DataModel, access: Settings['access']) {
    this.unrestricted = new Policy(UNRESTRICTED, dataModel, true);
    this.trusted = new Policy(UNRESTRICTED, dataModel, true, true);
    const policyFor = (role: string, rules: RoleRules) =>
      rules === true ? this.unrestricted : new Policy(role, dataModel, rules);
    this.byRole = access && new Map(Object.entries(access).map(([role, rules]) => [role, policyFor(role, rules)]));
  }

  all(): Policy[] {
    return [...new Set([this.unrestricted, ...(this.byRole?.values() ?? [])])];
  }

  of(role: string): Policy {
    const policy = role === UNRESTRICTED || !this.byRole ? this.unrestricted : this.byRole.get(role);
    if (!policy) throw new GatewayError('FORBIDDEN', `The role "${role}" has been granted nothing.`);
    return policy;
  }
}
