import { beforeEach, describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useEngine } from '../support/gateway.js';

const RESTRICT = 'onDelete: Restrict, onUpdate: Restrict';

const models = `
/// @gateway.variant(name: "Clip", value: "clip", fields: ["url"])
model Doc {
  id       Int     @id
  /// @gateway.discriminator
  kind     String  @default("plain")
  code     String? @unique
  title    String?
  url      String?
  cost     Int     @default(0)
  parentId Int?
  parent   Doc?    @relation("Tree", fields: [parentId], references: [id], ${RESTRICT})
  children Doc[]   @relation("Tree")
  memo     Memo?
  filings  Filing[]
}
/// @gateway.subtype(of: "Doc", value: "memo")
model Memo {
  docId  Int     @id
  locked Boolean @default(false)
  doc    Doc     @relation(fields: [docId], references: [id], onDelete: Cascade)
}
model Folder {
  id      Int      @id
  filings Filing[]
}
model Filing {
  docId    Int
  folderId Int
  note     String?
  doc      Doc    @relation(fields: [docId], references: [id], onDelete: Cascade)
  folder   Folder @relation(fields: [folderId], references: [id], onDelete: Cascade)

  @@id([docId, folderId])
}`;

const unlocked = { where: { locked: { equals: false } } };
const access = {
  editor: { Doc: true, Memo: { read: true, update: unlocked, delete: unlocked } },
  clerk: { Doc: { read: { hide: ['cost'] }, update: { fields: ['cost', 'parentId'] } } },
  author: { Doc: { read: true, create: true }, Memo: { read: true, create: { fields: ['id'] } } },
};

// PGlite would add its start to the suite's time, and speaks PostgreSQL's SQL.
const VARIANTS = ENGINES.filter((engine) => engine !== 'pglite').flatMap((engine) =>
  ['foreignKeys', 'prisma'].map((mode) => ({ engine, mode })),
);

describe.each(VARIANTS)('on $engine with relationMode $mode', ({ engine, mode }) => {
  const api = useEngine(engine, { models, datasource: `relationMode = "${mode}"`, config: { access } });
  const write = (field: string, role?: string) => api.as(role).value(`mutation { ${field} }`);
  const refusal = (field: string, role?: string) => api.as(role).error(`mutation { ${field} }`);

  beforeEach(() =>
    api.data(`mutation {
      deleteAllDocs(confirm: true) { count }
      deleteAllFolders(confirm: true) { count }
      createDoc(data: { id: 1, code: "root" }) { id }
      smartInsertMemos(rows: [{ id: 2, locked: true }, { id: 3 }]) { inserted }
    }`),
  );

  it.each(['Memos', 'Clips'])('bulk %s refer to base rows of any kind, and to themselves', async (plural) => {
    const result = await write(`smartInsert${plural}(rows: [
      { id: 10, parent: { connect: { code: "root" } } }, { id: 11, parentId: 11 }, { id: 12, parent: { connect: { id: 99 } } }
    ]) { failures { index code } rows { id parentId } }`);
    expect(result).toEqual({
      failures: [{ index: 2, code: 'NOT_FOUND' }],
      rows: [
        { id: 10, parentId: 1 },
        { id: 11, parentId: 11 },
      ],
    });
  });

  it("a subtype's key goes by either of its names", async () => {
    const rows = 'inserted updated failed rows { id title }';
    expect(
      await write(`upsertAllMemos(rows: [{ id: 3, title: "a" }, { id: 5, parentId: 6 }, { docId: 6 }]) { ${rows} }`),
    ).toEqual({
      inserted: 2,
      updated: 1,
      failed: 0,
      rows: [
        { id: 3, title: 'a' },
        { id: 5, title: null },
        { id: 6, title: null },
      ],
    });
    expect(await write(`updateAllMemos(by: id, rows: [{ docId: 3, title: "b" }]) { rows { id title } }`)).toEqual({
      rows: [{ id: 3, title: 'b' }],
    });
    expect(await write('createMemo(data: { id: 7 }) { docId }', 'author')).toEqual({ docId: 7 });
  });

  it("a subtype's rule holds for writes through its base", async () => {
    for (const field of [
      'updateDoc(where: { id: 2 }, data: { title: "x" }) { id }',
      'deleteDoc(where: { id: 2 }) { id }',
    ])
      expect(await refusal(field, 'editor')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await write('updateManyDocs(where: { id: { gt: 0 } }, data: { title: "x" }) { count }', 'editor')).toEqual({
      count: 2,
    });
    expect(await write('deleteAllDocs(confirm: true) { count }', 'editor')).toEqual({ count: 2 });
    expect(await api.value('{ docs { id title } }')).toEqual([{ id: 2, title: null }]);
  });

  it("a subtype's row is never parted from its base's", async () => {
    expect(await refusal('updateDoc(where: { id: 2 }, data: { kind: "plain" }) { id }')).toMatchObject({
      code: 'INVALID_VALUE',
    });
    expect(await write('updateDoc(where: { id: 1 }, data: { kind: "clip" }) { __typename }')).toEqual({
      __typename: 'Clip',
    });
    expect(await write('updateDoc(where: { id: 2 }, data: { id: 20 }) { ... on Memo { docId locked } }')).toEqual({
      docId: 20,
      locked: true,
    });
  });

  it('a field that the role cannot read cannot be incremented', () => {
    const increment = api.as('clerk').value('{ __type(name: "DocIncrement") { inputFields { name } } }');
    return expect(increment).resolves.toEqual({ inputFields: [{ name: 'parentId' }] });
  });

  it('nested rows refer to their earlier siblings', async () => {
    const folder = await write(`createFolder(data: { id: 1, docs: { create: [
      { id: 10 }, { id: 11, parentId: 10, code: "b" }, { id: 12, parent: { connect: { code: "b" } } }
    ] } }) { docs { parentId } }`);
    expect(folder.docs).toEqual([{ parentId: null }, { parentId: 10 }, { parentId: 11 }]);
  });

  it("a link's columns cannot move it to another pair", async () => {
    await write('createFolder(data: { id: 1, docs: { connect: [{ id: 1 }] } }) { id }');
    const relink = (link: string) =>
      `updateFolder(where: { id: 1 }, data: { docs: { connect: [{ id: 1, link: ${link} }] } }) { filings { docId note } }`;
    for (const link of ['{ docId: 2 }', '{ doc: { connect: { id: 2 } } }'])
      expect(await refusal(relink(link))).toMatchObject({ code: 'BAD_INPUT' });
    expect(await write(relink('{ docId: 1, note: "n" }'))).toEqual({ filings: [{ docId: 1, note: 'n' }] });
  });

  it('bulk rows are followed through changes of their primary key', async () => {
    const { rows } = await write(`upsertAllDocs(by: code, rows: [
      { code: "root", id: 10 }, { code: "root", id: 11 }, { code: "new", id: 10 }
    ]) { rows { id code } }`);
    expect(rows).toEqual([
      { id: 11, code: 'root' },
      { id: 11, code: 'root' },
      { id: 10, code: 'new' },
    ]);
  });

  it('a key with no default is never made up', async () => {
    for (const plural of ['Docs', 'Memos', 'Clips'])
      expect(await write(`smartInsert${plural}(rows: [{ title: "x" }]) { failures { code } }`)).toEqual({
        failures: [{ code: 'NOT_NULL_VIOLATION' }],
      });
  });

  it('a refusal names the true cause, and each field once', async () => {
    await write('updateDoc(where: { id: 3 }, data: { parentId: 1 }) { id }');
    expect((await refusal('updateDoc(where: { id: 1 }, data: { id: 9 }) { id }')).message).toMatch(/rows refer to it/);
    expect((await refusal('createClip(data: { id: 1 }) { id }')).message).toBe('Another Clip has the same id.');
  });
});
