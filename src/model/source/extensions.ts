import { type Block, propertyOf, stringsIn } from './blocks.js';

/** What gives an extension away in a type, a default or an operator class. Prerequisites come first. */
const SIGNS: [extension: string, sign: RegExp][] = [
  ['citext', /\bcitext\b/],
  ['pg_trgm', /\b(gin|gist)_trgm_ops\b/],
  ['vector', /\b(vector|halfvec|sparsevec)(\b|_\w+_ops\b)/],
  ['uuid-ossp', /\buuid_(generate_v[1345](mc)?|nil|ns_\w+)\s*\(/],
  ['pg_uuidv7', /\buuid_generate_v7\s*\(/],
  ['pgcrypto', /\b(gen_random_bytes|gen_salt|crypt|digest|hmac|pgp_\w+)\s*\(/],
  ['ltree', /\b(ltree|lquery|ltxtquery|gist__?ltree_ops)\b/],
  ['hstore', /\b(hstore|(gin|gist)_hstore_ops)\b/],
  ['cube', /\b(cube|earth)\b/],
  ['earthdistance', /\b(earth|ll_to_earth)\b/],
  ['isn', /\b(ean13|isbn|ismn|issn|isbn13|ismn13|issn13|upc)\b/],
  ['intarray', /\b(gin|gist)__int(big)?_ops\b/],
  ['unaccent', /\bunaccent\s*\(/],
  ['postgis', /\b(geometry|geography|box2d|box3d)\b|\bst_\w+\s*\(/],
];
const PLAIN_CLASS =
  /raw\(\s*"((gist_)?(int[248]|float[48]|text|varchar|v?bit|b?p?char|uuid|date|time\w*|numeric|bool|enum|bytea)_ops)?"/;
const SQL_FRAGMENT = /\b(?:Unsupported|dbgenerated|ops:\s*raw)\(\s*"((?:[^"\\]|\\.)*)"/g;

/** The PostgreSQL extensions that a schema declares or plainly needs. */
export function extensionsOf(blocks: Block[], datasource: Block): string[] {
  const models = blocks.filter(({ keyword }) => keyword === 'model' || keyword === 'view');
  const sql = models
    .flatMap(({ code }) => [...code.matchAll(SQL_FRAGMENT)].map(([, fragment = '']) => fragment))
    .map((fragment) => fragment.replace(/'[^']*'/g, '').toLowerCase())
    .join('\n');
  const needed = SIGNS.filter(([, sign]) => sign.test(sql)).map(([extension]) => extension);
  if (models.some(({ bare }) => /@\w+\.Citext\b/.test(bare))) needed.push('citext');
  if (models.some((model) => indexesPlainColumn(model, 'Gin'))) needed.push('btree_gin');
  if (models.some((model) => indexesPlainColumn(model, 'Gist'))) needed.push('btree_gist');
  return [...new Set([...declared(datasource), ...needed])];
}

function declared(datasource: Block): string[] {
  const list = propertyOf(datasource, 'extensions')?.value ?? '';
  return [...list.matchAll(/([\w-]+)\s*(\([^)]*\))?/g)].map(([, name = '', options = '']) => {
    const [mapped] = stringsIn(/\bmap:\s*"[^"]*"/.exec(options)?.[0]);
    return mapped ?? (name === 'uuid_ossp' ? 'uuid-ossp' : name);
  });
}

/** GIN and GiST have no operator class of their own for numbers, text and dates. */
function indexesPlainColumn({ code }: Block, type: 'Gin' | 'Gist'): boolean {
  const indexes = code.match(new RegExp(String.raw`@@index\(.*\btype:\s*${type}\b.*`, 'g')) ?? [];
  return indexes.some((index) => PLAIN_CLASS.test(index));
}
