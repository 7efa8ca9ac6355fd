import { readFileSync } from 'node:fs';
import type { Settings } from '../../config/schema.js';
import type { Engine } from '../../engine/types.js';
import { findSchema } from '../../model/source/load.js';
import { countServed } from '../common.js';

const PROVIDER_NAMES = { postgresql: 'PostgreSQL', mysql: 'MySQL', sqlite: 'SQLite' };

// A server must outlive whatever was reading its output.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

export function print(text: string): void {
  process.stdout.write(text);
}

export function summary({ settings, dataModel, database }: Engine, url: string, more: string[][] = []): string {
  const models = countServed(dataModel);
  const source = settings.schema ?? findSchema() ?? 'the database';
  const place = database.embedded ? `embedded in ${settings.dataDir}${unreadDotEnv()}` : `at ${placeOf(settings.url!)}`;
  const rows = [
    ['Schema', `${models} ${models === 1 ? 'model' : 'models'} from ${source}`],
    ['Database', `${PROVIDER_NAMES[database.provider]}, ${place}`],
    ['Access', describeAccess(settings)],
    ...(settings.introspection ? [['Model map', new URL('/', url).href]] : []),
    ...more,
  ];
  return `Modelgate is serving ${url}\n${rows.map(([name, text]) => `  ${name!.padEnd(10)} ${text}\n`).join('')}`;
}

function describeAccess(settings: Settings): string {
  if (settings.access) return `rules for ${Object.keys(settings.access).join(', ') || 'no role'}`;
  return `no rules: ${settings.public ? 'anyone who can connect' : 'any program on this machine'} may read and write`;
}

/** A URL without its user, password and parameters. */
function placeOf(url: string): string {
  if (url.startsWith('file:')) return url.slice('file:'.length).split('?')[0]!;
  const parsed = URL.parse(url);
  // A password with an unescaped "/" would pass for a path.
  return parsed && !parsed.pathname.includes('@') ? parsed.host + parsed.pathname : 'the given URL';
}

function unreadDotEnv(): string {
  try {
    const hasUrl = /^\s*(export\s+)?DATABASE_URL\s*=/m.test(readFileSync('.env', 'utf8'));
    return hasUrl ? ' (.env is not read: export DATABASE_URL, or pass --url)' : '';
  } catch {
    return '';
  }
}
