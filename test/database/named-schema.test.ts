import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createGateway } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { ENGINES } from '../support/databases.js';
import { prepareDatabase } from '../support/gateway.js';
import { administer } from '../support/servers.js';

const models = `
model Member {
  email String @id @db.Citext
  plan  Plan   @default(FREE)
  notes Note[]
}
model Note {
  id     Int    @id @default(autoincrement())
  email  String @db.Citext
  member Member @relation(fields: [email], references: [email])
}
enum Plan {
  FREE
  PAID
}`;

const servers = ENGINES.filter((engine) => engine === 'postgresql' || engine === 'pgbouncer');

describe.each(servers)("?schema= on %s, where public has citext and another tenant's tables", (engine) => {
  let prepared;
  let tenantUrl: string;
  const cli = (command: string) => runCli([command, '--schema', prepared.location.schema, '--url', tenantUrl]);
  const ask = async (url: string, ...queries: string[]) => {
    const gateway = await createGateway({ ...prepared.location, url, logLevel: 'silent' });
    try {
      const results = [];
      for (const query of queries) results.push(await gateway.execute({ query }));
      return results;
    } finally {
      await gateway.close();
    }
  };

  beforeAll(async () => {
    const sql = `INSERT INTO "Member" VALUES ('other@x.org'); INSERT INTO "Note" (email) VALUES ('other@x.org')`;
    prepared = await prepareDatabase(engine, { models, sql });
    const url = new URL(prepared.location.url);
    url.searchParams.set('schema', 'My Shop');
    tenantUrl = url.href;
  });
  afterAll(() => prepared?.drop());

  it('reports the tables missing until a push has made them', async () => {
    const before = await cli('check');
    expect(before.code).toBe(1);
    expect(before.stdout + before.stderr).toMatch(/Member/);
    expect(await cli('push')).toMatchObject({ code: 0, stderr: '' });
    expect(await cli('check')).toMatchObject({ code: 0 });
  });

  it('compares citext in any case, in keys, joins, filters and cursors', async () => {
    const [written, read] = await ask(
      tenantUrl,
      `mutation {
        smartInsertMembers(rows: [{email: "a@x.org"}, {email: "B@x.org"}, {email: "c@x.org"}]) { inserted }
        upsertAllMembers(rows: [{email: "b@X.ORG", plan: PAID}]) { updated }
        createNote(data: {email: "A@X.ORG"}) { member { email } }
      }`,
      `{
        member(where: {email: "b@x.org"}) { plan }
        members(where: {notes: {some: {email: {startsWith: "a@"}}}}) { email }
        membersConnection(first: 2) { pageInfo { endCursor } }
      }`,
    );
    expect(written).toEqual({
      data: {
        smartInsertMembers: { inserted: 3 },
        upsertAllMembers: { updated: 1 },
        createNote: { member: { email: 'a@x.org' } },
      },
    });
    expect(read.data).toMatchObject({ member: { plan: 'PAID' }, members: [{ email: 'a@x.org' }] });
    const after = read.data.membersConnection.pageInfo.endCursor;
    expect(await ask(tenantUrl, `{ membersConnection(after: "${after}", first: 5) { nodes { email } } }`)).toEqual([
      { data: { membersConnection: { nodes: [{ email: 'c@x.org' }] } } },
    ]);
  });

  it("never takes public's table for one that the schema lacks", async () => {
    await administer(prepared.location.url, 'DROP TABLE "My Shop"."Note"');
    const results = await ask(tenantUrl, '{ notes { email } }', 'mutation { deleteAllNotes(confirm: true) { count } }');
    expect(results).toMatchObject([
      { data: null, errors: [{}] },
      { data: null, errors: [{}] },
    ]);
    expect(await ask(prepared.location.url, '{ members { email notesCount } }')).toEqual([
      { data: { members: [{ email: 'other@x.org', notesCount: 1 }] } },
    ]);
  });
});
