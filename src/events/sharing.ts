import { createHash } from 'node:crypto';
import { type DocumentNode, print } from 'graphql';
import { claimsOf } from '../access/claims.js';
import type { Policy } from '../access/policy.js';
import type { OperationRequest } from '../engine/types.js';
import { memoize } from '../model/lookup.js';
import type { DataModel, Field } from '../model/types.js';
import { stringifyExactJson } from '../values/exact-json.js';

function claimsIn(condition: unknown): string[] {
  if (typeof condition !== 'object' || condition === null) return [];
  if ('$claim' in condition && typeof condition.$claim === 'string') return [condition.$claim];
  return Object.values(condition).flatMap(claimsIn);
}

const claimsOfReadRules = memoize(({ models }: DataModel) =>
  memoize((policy: Policy) => [...new Set(models.flatMap((model) => claimsIn(policy.grant(model, 'read')?.where)))]),
);

const textOf = memoize((document: DocumentNode) => print(document));

/** Equal for two requests only where every event gives both the same result. */
export function sharingKey(
  { document, operationName, variables, caller }: OperationRequest,
  dataModel: DataModel,
  policy: Policy,
  hasCustomFields: boolean,
): string {
  const claim = claimsOf(caller.claims);
  // A custom resolver may look at any claim.
  const claims = hasCustomFields
    ? caller
    : claimsOfReadRules(dataModel)(policy).map((name) => claim(name, undefined as unknown as Field));
  return createHash('sha256')
    .update(stringifyExactJson([textOf(document), operationName, variables ?? {}, caller.role, claims]))
    .digest('base64');
}
