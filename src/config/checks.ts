import type { Problem } from './issues.js';
import type { Settings } from './schema.js';

export const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
export const PUBLIC_KEY_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits)),
  'EdDSA',
  'Ed25519',
];

/** Node's timers fire at once when given more. */
export const LONGEST_TIMER = 2 ** 31 - 1;

/** The faults that the shape of a config does not show. */
export function checkSettings(settings: Settings): Problem[] {
  const problems: Problem[] = [];
  const report = (message: string, ...path: (string | number)[]) => void problems.push({ path, message });

  const jwt = settings.auth?.jwt;
  if (jwt) {
    if (jwt.secret === undefined && !jwt.jwksUrl) {
      report('give "secret" (or set MODELGATE_JWT_SECRET) or "jwksUrl".', 'auth', 'jwt');
    } else if (jwt.secret !== undefined && jwt.jwksUrl) {
      report('give a secret ("secret" or MODELGATE_JWT_SECRET) or "jwksUrl", not both.', 'auth', 'jwt');
    } else if (jwt.jwksUrl && !/^https?:/i.test(jwt.jwksUrl)) {
      report('must start with https://', 'auth', 'jwt', 'jwksUrl');
    }
    // jose takes an empty issuer or audience as none to check.
    for (const key of ['secret', 'issuer', 'audience'] as const) {
      if (jwt[key]?.length === 0) report('must not be empty.', 'auth', 'jwt', key);
    }
    const allowed = jwt.jwksUrl ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS;
    if (jwt.algorithms?.length === 0 || jwt.algorithms?.some((name) => !allowed.includes(name))) {
      const key = jwt.jwksUrl ? 'jwksUrl' : 'secret';
      report(`with "${key}", choose among ${allowed.join(', ')}.`, 'auth', 'jwt', 'algorithms');
    }
  }

  settings.cors.origins.forEach((origin, index) => {
    if (origin === '*') return;
    const url = URL.parse(origin);
    const proper = url?.host ? `${url.protocol}//${url.host}` : undefined;
    if (origin.includes('*')) report('a wildcard must stand alone. List each origin.', 'cors', 'origins', index);
    else if (proper !== origin) {
      report(`write an origin as browsers send it: "${proper ?? 'https://example.com'}".`, 'cors', 'origins', index);
    }
  });

  for (const role of Object.keys(settings.access ?? {})) {
    if (role.startsWith('$')) report('a role\'s name cannot start with "$".', 'access', role);
  }
  if (settings.redisUrl !== null && !/^rediss?:\/\//.test(settings.redisUrl)) {
    report('must start with redis:// or rediss://', 'redisUrl');
  }
  for (const key of ['schema', 'url', 'dataDir', 'host'] as const) {
    if (settings[key] === '') report('must not be empty.', key);
  }
  if (settings.limits.timeoutMs > LONGEST_TIMER) report(`must be at most ${LONGEST_TIMER}.`, 'limits', 'timeoutMs');
  if (settings.pool.waitMs > LONGEST_TIMER) report(`must be at most ${LONGEST_TIMER}.`, 'pool', 'waitMs');
  return problems;
}
