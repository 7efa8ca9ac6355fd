import { forbidden, unauthenticated } from '../refusal.js';

/** The role that a token's claims give. Of a list, the first role in the access rules' order that it holds. */
export function roleFromClaims(claims: object, roleClaim: string, namedRoles: string[] | undefined): string {
  const value = claimAt(claims, roleClaim);
  if (typeof value === 'string') return value;
  if (value == null) return 'authenticated';
  if (!Array.isArray(value)) throw unauthenticated(`The token's "${roleClaim}" claim must be a string or a list.`);
  if (value.length === 0 || !namedRoles) return 'authenticated';
  const role = namedRoles.find((name) => value.includes(name));
  if (role === undefined) throw forbidden("None of the token's roles has access.");
  return role;
}

/** Dots lead into nested objects, but a key may hold dots too, as those named by a URL do. */
function claimAt(value: unknown, path: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  const claims = value as Record<string, unknown>;
  if (Object.hasOwn(claims, path)) return claims[path];
  for (const key of Object.keys(claims)) {
    const found = path.startsWith(`${key}.`) ? claimAt(claims[key], path.slice(key.length + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}
