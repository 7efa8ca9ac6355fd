import { type JWTVerifyGetKey, createRemoteJWKSet, errors, jwtVerify } from 'jose';
import { LRUCache } from 'lru-cache';
import { PUBLIC_KEY_ALGORITHMS, SECRET_ALGORITHMS } from '../../config/checks.js';
import type { Settings } from '../../config/schema.js';
import type { Caller } from '../../engine/types.js';
import { parseExactJson } from '../../values/exact-json.js';
import { type Logger, describeError } from '../log.js';
import { Refusal, unauthenticated } from '../refusal.js';
import { roleFromClaims } from './role-claim.js';

type JwtSettings = NonNullable<NonNullable<Settings['auth']>['jwt']>;

/** A token is verified again after this long, so that a key withdrawn from the JWKS stops working. */
const TRUST_MS = 60_000;

/** Turns an `Authorization` header into a caller; at once where it has been seen before. */
export function jwtVerifier(jwt: JwtSettings, namedRoles: string[] | undefined, logger: Logger) {
  const secret = new TextEncoder().encode(jwt.secret);
  const key: JWTVerifyGetKey = jwt.jwksUrl ? remoteKeys(jwt.jwksUrl, logger) : () => secret;
  const options = {
    algorithms: jwt.algorithms ?? (jwt.jwksUrl ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS),
    issuer: jwt.issuer,
    audience: jwt.audience,
  };
  const verified = new LRUCache<string, { caller: Caller; until: number }>({
    max: 10_000,
    maxSize: 8_000_000,
    sizeCalculation: (_entry, header) => header.length,
  });

  async function verify(header: string): Promise<Caller> {
    const token = /^Bearer +(\S+)$/i.exec(header)?.[1];
    if (!token) throw unauthenticated('The Authorization header must be "Bearer", a space and the token.');
    const { payload } = await jwtVerify(token, key, options).catch((error: unknown) => {
      throw error instanceof Refusal ? error : unauthenticated(explain(error));
    });
    // Read again, exactly: a 64-bit id that was rounded would be somebody else's.
    const text = new TextDecoder().decode(Buffer.from(token.split('.')[1]!, 'base64url'));
    const claims = parseExactJson(text) as Caller['claims'];
    const expiresAt = payload.exp === undefined ? undefined : payload.exp * 1000;
    const caller = { role: roleFromClaims(claims, jwt.roleClaim, namedRoles), claims, expiresAt };
    verified.set(header, { caller, until: Math.min(expiresAt ?? Infinity, Date.now() + TRUST_MS) });
    return caller;
  }

  return (header: string): Caller | Promise<Caller> => {
    const known = verified.get(header);
    return known && Date.now() < known.until ? known.caller : verify(header);
  };
}

function remoteKeys(url: string, logger: Logger): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(new URL(url));
  const tokenFaults = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
  return (header, token) =>
    keys(header, token).catch((error: unknown) => {
      if (tokenFaults.some((fault) => error instanceof fault)) throw error;
      // The token may well be good, and a client told otherwise would sign its user out.
      logger.error({ error: describeError(error, logger) }, 'cannot fetch the keys at auth.jwt.jwksUrl');
      throw new Refusal(503, 'UNAVAILABLE', 'The keys that verify tokens cannot be fetched. Try again.');
    });
}

function explain(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'The token has expired.';
  if (error instanceof errors.JWTClaimValidationFailed) {
    if (error.claim === 'nbf') return 'The token is not valid yet.';
    return `The token's "${error.claim}" claim is ${error.reason === 'missing' ? 'missing' : 'not accepted'}.`;
  }
  if (error instanceof errors.JOSEAlgNotAllowed) return "The token's algorithm is not accepted.";
  if (error instanceof errors.JWKSNoMatchingKey) return 'The token was signed with an unknown key.';
  if (error instanceof errors.JWKSMultipleMatchingKeys) return 'The token must name its key in a "kid" header.';
  if (error instanceof errors.JWSSignatureVerificationFailed) return "The token's signature is wrong.";
  return 'The token is not a valid JWT.';
}
