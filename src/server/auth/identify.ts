import type { Authenticate } from '../../config/define.js';
import type { Settings } from '../../config/schema.js';
import type { Caller } from '../../engine/types.js';
import { GatewayError } from '../../errors.js';
import type { Incoming } from '../incoming.js';
import { type Logger, describeError } from '../log.js';
import { Refusal, unauthenticated } from '../refusal.js';
import { jwtVerifier } from './jwt.js';

export type Identify = (incoming: Incoming) => Caller | Promise<Caller>;

const ANONYMOUS: Caller = Object.freeze({ role: 'anonymous', claims: Object.freeze({}) });
const STATUS_BY_CODE: Record<string, number> = { FORBIDDEN: 403, LIMIT_EXCEEDED: 429, UNAVAILABLE: 503 };

/** Asks the user's `authenticate` first, then the token. With neither, the caller is anonymous. */
export function createIdentify(settings: Settings, authenticate: Authenticate | undefined, logger: Logger): Identify {
  const jwt = settings.auth?.jwt;
  const verify = jwt && jwtVerifier(jwt, settings.access && Object.keys(settings.access), logger);

  const byToken: Identify = (incoming) => {
    const header = incoming.header('authorization');
    // Clients commonly send an empty header while nobody is signed in.
    if (!header) return ANONYMOUS;
    if (verify) return verify(header);
    if (settings.access && /^Bearer\b/i.test(header)) {
      throw unauthenticated(
        authenticate ? 'The token is not accepted.' : 'This server has no auth.jwt to verify tokens.',
      );
    }
    return ANONYMOUS;
  };
  if (!authenticate) return byToken;

  return async (incoming) => {
    let identity;
    try {
      identity = await authenticate(incoming.toRequest());
    } catch (error) {
      if (error instanceof GatewayError && error.code !== 'UNAUTHENTICATED') {
        throw new Refusal(STATUS_BY_CODE[error.code] ?? 400, error.code, error.message);
      }
      if (error instanceof GatewayError) throw unauthenticated(error.message);
      logger.warn({ error: describeError(error, logger) }, 'authenticate threw');
      throw unauthenticated('The request could not be authenticated.');
    }
    if (identity == null) return byToken(incoming);
    if (typeof identity.role !== 'string') {
      logger.error('authenticate must return { role, claims } with a string as the role, or nothing');
      throw new Refusal(500, 'INTERNAL', 'The request could not be authenticated.');
    }
    const { role, claims = {}, expiresAt } = identity;
    if (expiresAt !== undefined && expiresAt <= Date.now()) throw unauthenticated('The token has expired.');
    return { role, claims, expiresAt };
  };
}
