import { SetupError } from '../errors.js';
import type { Provider } from '../model/types.js';

const PROVIDERS = new Map<string, Provider>([
  ['postgresql', 'postgresql'],
  ['postgres', 'postgresql'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['file', 'sqlite'],
]);

export const URL_EXAMPLES: Record<Provider, string> = {
  postgresql: 'postgresql://user:password@localhost:5432/database',
  mysql: 'mysql://user:password@localhost:3306/database',
  sqlite: 'file:./database.db',
};

export function providerOf(url: string): Provider {
  const scheme = /^([a-z][a-z\d+.-]*):/i.exec(url)?.[1]?.toLowerCase() ?? '';
  const provider = PROVIDERS.get(scheme);
  if (provider) return provider;
  const hint = scheme.startsWith('prisma')
    ? " A Prisma Accelerate URL does not reach the database: pass the database's direct URL."
    : /^["'\s]/.test(url)
      ? ' Remove the quotes or spaces around it.'
      : '';
  throw new SetupError(`The database URL must start with postgresql://, mysql:// or file:.${hint}`);
}

export interface ServerUrl {
  host?: string;
  port?: number;
  user?: string;
  password?: string;
  database?: string;
  parameters: URLSearchParams;
}

/** Takes a server's URL apart. Its errors never repeat the URL, which may hold a password. */
export function parseServerUrl(text: string): ServerUrl {
  const malformed = new SetupError(
    `The database URL is malformed. Write it as ${URL_EXAMPLES[providerOf(text)]}, ` +
      'and percent-encode any of @ : / ? # % in the password.',
  );
  // A socket's URL may have a user and no host, which the URL standard does not allow.
  const [, beforeHost, afterHost] = /^([^/]*\/\/[^/]*@)([/?].*)$/.exec(text) ?? [];
  const complete = beforeHost ? `${beforeHost}localhost${afterHost}` : text;
  if (!/^\w+:\/\//.test(text) || !URL.canParse(complete)) throw malformed;
  const url = new URL(complete);
  // These mean that part of a password was read as the host and the path.
  if (url.hash || (!url.username && `${url.pathname}${[...url.searchParams.keys()].join()}`.includes('@'))) {
    throw malformed;
  }
  return {
    host: decode(url.hostname.replace(/^\[(.*)\]$/, '$1')),
    port: url.port ? Number(url.port) : undefined,
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    parameters: url.searchParams,
  };
}

function decode(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    return part;
  }
}

export function wholeParameter({ parameters }: ServerUrl, name: string, least = 0): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new SetupError(`${name} in the database URL must be a whole number, ${least} or more.`);
}
