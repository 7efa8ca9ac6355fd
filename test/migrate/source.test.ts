import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { loadSchema, parseSchema } from '../../src/model/source/load.js';
import { locate } from '../../src/model/source/locate.js';
import { schemaText, sourceOf } from './support.js';

const root = mkdtempSync(join(tmpdir(), 'modelgate-source-'));
afterAll(() => rmSync(root, { recursive: true }));

function folderOf(files: Record<string, string | Buffer>): string {
  const folder = mkdtempSync(join(root, 'schema-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const parse = (text: string) => parseSchema([{ path: 's.prisma', text }]);

const OLD = `generator js {
  provider        = "not-installed"
  previewFeatures = ["metrics", "interactiveTransactions"]
}
datasource store {
  provider             = "postgres" // url = "a comment }"
  url                  = env("KILN_URL")
  shadowDatabaseUrl    = "postgresql://u:p@h/d?x={y}"
  referentialIntegrity = "prisma"
  extensions           = [pgvector(map: "vector"), hstore(schema: "x")]
}
/// A café's kiln.
model Kiln {
  id  Int    @id
  /// Where it is.
  /// @gateway.label
  url String @store.Citext /// @gateway.readonly
}
view Firing {
  id   Int @id(map: "pk")
  heat Int
  @@index([heat])
}
view Pair {
  a Int
  b Int
  @@id([a, b])
}
`;

describe('a schema from Prisma 5 or 6', () => {
  test('is taken as it is, with its lines where they were', () => {
    const source = parse(OLD);
    expect(source).toMatchObject({
      provider: 'postgresql',
      relationMode: 'prisma',
      urlVariable: 'KILN_URL',
      extensions: ['vector', 'hstore', 'citext'],
    });
    const [kiln, firing, pair] = source.dmmf.datamodel.models;
    expect([kiln?.fields[1]?.name, firing?.fields[0]?.isUnique, pair?.uniqueFields]).toEqual([
      'url',
      true,
      [['a', 'b']],
    ]);
    expect(source.dmmf.mappings.modelOperations).toHaveLength(3);
    expect([
      locate(source, 'Kiln'),
      locate(source, 'Kiln', 'url'),
      locate(source, 'Kiln', 'url', '@gateway.label'),
      locate(source, 'Kiln', 'url', '@gateway.readonly'),
      locate(source, 'Kiln', undefined, 'kiln'),
      locate(source, 'Pair', 'b'),
    ]).toEqual([13, 17, 16, 17, 12, 26].map((line) => `s.prisma:${line}`));
  });

  test.each([
    ['a BOM and CRLF', Buffer.from(`\uFEFF${OLD.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\uFEFF${OLD}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\uFEFF${OLD}`, 'utf16le').swap16()],
    ['Windows-1252 in a comment', Buffer.from(OLD, 'latin1')],
  ])('reads the same saved with %s', async (_, bytes) => {
    const source = await loadSchema(join(folderOf({ 'a.prisma': bytes }), 'a.prisma'));
    expect(source.dmmf.datamodel).toEqual(parse(OLD).dmmf.datamodel);
  });

  test('may have a model with a name that was reserved later', () => {
    const { models } = sourceOf(
      'sqlite',
      'model using { id Int @id; others await[] }\nmodel await { id Int @id; using using @relation(fields: [id], references: [id]); @@map("w") }',
    ).dmmf.datamodel;
    expect(models.map(({ name, dbName, fields }) => [name, dbName, fields[1]?.name])).toEqual([
      ['Using', 'using', 'others'],
      ['Await', 'w', 'using'],
    ]);
  });
});

describe('a schema in several files', () => {
  const folder = folderOf({
    'main.prisma': schemaText('sqlite', 'model A { id Int @id; bs B[] }'),
    'models/b.prisma': 'model B {\n  id Int @id\n  a A @relation(fields: [id], references: [id])\n}',
    'node_modules/x/copy.prisma': 'not a schema',
  });

  test('is read from its folder', async () => {
    expect(locate(await loadSchema(folder), 'B', 'a')).toBe(`${join(folder, 'models/b.prisma')}:3`);
  });

  test.each(['main.prisma', 'models/b.prisma'])('given %s alone, names the folder', async (name) => {
    await expect(loadSchema(join(folder, name))).rejects.toThrow(`Pass the folder: --schema ${folder}`);
  });
});

test.each([
  [
    `// 😀😀😀😀😀😀😀😀😀😀😀😀\n${OLD.replace('heat Int', 'heat Innt')}`,
    /^s\.prisma:22: Type "Innt" is neither [^\n]*$/,
  ],
  [OLD.replace('"postgres"', '"mongodb"'), /^s\.prisma:6: the provider "mongodb" is not supported/],
  [OLD.replace('readonly\n}', 'readonly'), /^s\.prisma:18: /],
  ['model A {\n  id Int @id\n}', /^s\.prisma:1: the schema has no datasource/],
  ['datasource db {\n  provider = "sqlite"\n}', /^s\.prisma:1: the schema has no models/],
])('an invalid schema gets its file, line and cause (%#)', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test('a legacy code page outside comments is not guessed at', async () => {
  const text = schemaText('sqlite', 'model A { id String @id @default("é") }');
  await expect(loadSchema(folderOf({ 'a.prisma': Buffer.from(text, 'latin1') }))).rejects.toThrow(
    /a\.prisma:6: .*UTF-8/,
  );
});

test.each([
  ['v Unsupported("vector(3)")?; w Unsupported("tsvector")?', ['vector']],
  ['v String @default(dbgenerated("uuid_generate_v4()"))', ['uuid-ossp']],
  [`v String @default(dbgenerated("encode(gen_random_bytes(4), 'hex')"))`, ['pgcrypto']],
  [`vector String @default(dbgenerated("concat('ltree', gen_random_uuid())"))`, []],
  ['v Unsupported("geography(Point,4326)")?; p Unsupported("ltree")?', ['ltree', 'postgis']],
  ['v String; @@index([id(ops: raw("int4_ops")), v(ops: raw("gin_trgm_ops"))], type: Gin)', ['pg_trgm', 'btree_gin']],
  ['v Json; w Int[]; @@index([v, w], type: Gin)', []],
])('%s needs the extensions %j', (fields, extensions) => {
  expect(sourceOf('postgresql', `model A { id Int @id; ${fields} }`).extensions).toEqual(extensions);
});
