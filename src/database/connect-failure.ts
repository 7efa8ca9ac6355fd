import { SetupError } from '../errors.js';
import { parseServerUrl, providerOf } from './url.js';

/** One line that says why the first connection to the server at `urlText` failed, and what to do. */
export function explainConnectFailure(error: unknown, urlText: string): SetupError {
  if (error instanceof SetupError) return error;
  const url = parseServerUrl(urlText);
  const [engine, defaultPort] = providerOf(urlText) === 'mysql' ? ['MySQL', 3306] : ['PostgreSQL', 5432];
  const host = url.parameters.get('socket') ?? url.parameters.get('host') ?? url.host ?? 'localhost';
  const place = host.startsWith('/') ? host : `${host}:${url.parameters.get('port') ?? url.port ?? defaultPort}`;
  const server = `${engine} at ${place}`;
  const user = url.user ? `the user "${url.user}"` : 'the default user';

  const codes: unknown[] = [];
  let reason = '';
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    codes.push((cause as NodeJS.ErrnoException).code);
    reason ||= (cause as { sqlMessage?: string }).sqlMessage ?? cause.message;
  }
  reason = reason.replace(/\s+/g, ' ').replace(/\.$/, '');
  const is = (...wanted: string[]) => wanted.some((code) => codes.includes(code));

  const explain = (): string => {
    if (is('ENOTFOUND', 'EAI_AGAIN')) return `Cannot find the host "${host}". Check the host in the database URL.`;
    if (is('ECONNREFUSED', 'ENOENT', 'EHOSTUNREACH', 'ENETUNREACH', 'EADDRNOTAVAIL')) {
      return `Cannot reach ${server}. Start the server, or correct the host and port in the database URL.`;
    }
    if (is('3D000', 'ER_BAD_DB_ERROR') || /no such database|^database .* does not exist/.test(reason)) {
      return `${server} has no database "${url.database ?? url.user}". Create it, or correct its name in the database URL.`;
    }
    if (is('ER_DBACCESS_DENIED_ERROR', '42501')) {
      return `${server} does not let ${user} use the database "${url.database}". Check its name, or grant access.`;
    }
    if (is('ER_CANNOT_RETRIEVE_RSA_KEY')) {
      return `${server} wants the password encrypted. Add sslaccept=strict or allowPublicKeyRetrieval=true to the database URL.`;
    }
    if (/pg_hba/.test(reason)) return `${server} does not admit ${user} from here (${reason}). Check its pg_hba.conf.`;
    if (
      is('28P01', '28000', 'ER_ACCESS_DENIED_ERROR', 'ER_ACCESS_DENIED_NO_PASSWORD_ERROR') ||
      /password|authentication failed/i.test(reason)
    ) {
      return `${server} refused ${user}. Check the user name and password in the database URL.`;
    }
    if (/does not support SSL|ssl not enabled|certificate/i.test(reason)) {
      return `Cannot set up TLS with ${server} (${reason}). Check sslmode and the certificates in the database URL.`;
    }
    return `Cannot connect to ${server} (${reason}). Check that the host and port in the database URL are a ${engine} server's.`;
  };
  return new SetupError(explain(), { cause: error });
}
