import { GatewayError } from '../errors.js';
import { allOf, type Filter, not, NOTHING } from '../model/filter.js';
import type { Field, Model, Row } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { parseValue } from '../values/parse.js';
import { newRow } from '../values/row.js';
import { type Claims, claimsOf, MissingClaim, resolveClaims } from './claims.js';
import type { Action } from './grants.js';
import type { Policy } from './policy.js';

/** False for a value that the engine could not compare with the field, as text that is no UUID. */
export type ValueCheck = (field: Field, value: unknown) => boolean;

/** A role's policy with one caller's claims filled in. */
export class Rules {
  private readonly filters = new Map<unknown[], Filter | undefined>();

  constructor(
    readonly policy: Policy,
    private readonly claims: Claims,
    private readonly fits: ValueCheck,
  ) {}

  /** The rows that the action may touch, or with `check` leave behind. Undefined stands for all. */
  filter(model: Model, action: Action, part: 'where' | 'check' = 'where'): Filter | undefined {
    const conditions = this.policy.grant(model, action)?.[part];
    if (!conditions) return NOTHING;
    const altersSubtypes = model.subtypes.length > 0 && (action === 'update' || action === 'delete');
    if (conditions.length === 0 && !altersSubtypes) return undefined;
    if (!this.filters.has(conditions)) {
      const ofSubtypes = altersSubtypes ? model.subtypes.map((subtype) => this.throughBase(subtype, action, part)) : [];
      this.filters.set(conditions, allOf([this.parse(model, conditions), ...ofSubtypes]));
    }
    return this.filters.get(conditions);
  }

  /** A joined subtype's own rule, as a filter on its base, so that a write through the base cannot go round it. */
  private throughBase(model: Model, action: Action, part: 'where' | 'check'): Filter | undefined {
    const { base, join } = model.subtype!;
    const inherited = this.policy.grant(base, action)![part];
    const own = this.policy.grant(model, action)?.[part].filter((condition) => !inherited.includes(condition));
    const filter = join && own && this.parse(model, own);
    if (!filter) return undefined;
    const relation = join.opposite!;
    return { kind: 'or', parts: [not({ kind: 'related', relation }), { kind: 'related', relation, filter }] };
  }

  /** The values that the rule writes into every row. */
  presets(model: Model, action: 'create' | 'update'): Row {
    const presets = newRow();
    for (const [field, value] of this.policy.grant(model, action)?.set ?? []) {
      try {
        presets[field.name] =
          value === null ? null : parseValue(field, this.resolve(value, field, field.list ? 'list' : 'one'));
      } catch (error) {
        if (!(error instanceof MissingClaim)) throw error;
        throw new GatewayError('FORBIDDEN', `To ${action} this row the caller needs a valid "${error.message}" claim.`);
      }
    }
    return presets;
  }

  private readonly resolve = (value: unknown, field: Field, expects: 'one' | 'list'): unknown => {
    const claims = claimsOf(this.claims);
    const fitting = (name: string): unknown => {
      const claim = claims(name, field);
      const isText = (item: unknown): boolean => typeof item === 'string' && field.type === 'String' && !field.list;
      return [claim].flat().some((item) => isText(item) && !this.fits(field, item)) ? undefined : claim;
    };
    return resolveClaims(fitting, value, field, expects);
  };

  private parse(model: Model, conditions: unknown[]): Filter | undefined {
    try {
      return allOf(conditions.map((condition) => parseWhere(model, condition, { resolve: this.resolve })));
    } catch (error) {
      if (error instanceof MissingClaim) return NOTHING;
      throw error;
    }
  }
}
