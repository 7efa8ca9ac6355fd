import { describe, expect, it } from 'vitest';
import { apiOf } from '../support/describe.js';
import { useGateway } from '../support/gateway.js';

const bare = (...names: string[]) => names.map((name) => `model ${name} {\n  id Int @id\n}`).join('\n');

describe('names', () => {
  it.each([
    [
      'playlist_track',
      'PlaylistTrack',
      'playlistTrack',
      'playlistTracks',
      'createPlaylistTrack',
      'upsertAllPlaylistTracks',
    ],
    ['News', 'News', 'news', 'newsList', 'createNews', 'upsertAllNewsList'],
    ['SiteNews', 'SiteNews', 'siteNews', 'siteNewsList', 'createSiteNews', 'upsertAllSiteNewsList'],
    ['users', 'Users', 'user', 'users', 'createUser', 'upsertAllUsers'],
    ['SalesPerson', 'SalesPerson', 'salesPerson', 'salesPeople', 'createSalesPerson', 'upsertAllSalesPeople'],
    ['APIKey', 'APIKey', 'apiKey', 'apiKeys', 'createAPIKey', 'upsertAllAPIKeys'],
    ['Sms', 'Sms', 'sms', 'smsList', 'createSms', 'upsertAllSmsList'],
    ['Status', 'Status', 'status', 'statuses', 'createStatus', 'upsertAllStatuses'],
    ['ReportV2', 'ReportV2', 'reportV2', 'reportV2s', 'createReportV2', 'upsertAllReportV2s'],
    ['Café', 'Cafe', 'cafe', 'cafes', 'createCafe', 'upsertAllCafes'],
  ])('of %s', async (model, type, one, list, create, upsertAll) => {
    const api = await apiOf(bare(model));
    expect(api.fields(type)).toEqual(['id', '_label']);
    expect(api.fields('Query')).toEqual([
      one,
      list,
      ...['Connection', 'Count', 'Aggregate', 'GroupBy', 'Sample'].map((suffix) => list + suffix),
      '_models',
    ]);
    expect(api.fields('Mutation')).toEqual(expect.arrayContaining([create, upsertAll]));
    expect(api.clashes).toEqual([]);
  });

  it("yield to the schema's own, and each such case is listed", async () => {
    const api = await apiOf(
      bare(
        'Query',
        'Mutation',
        'Subscription',
        'PageInfo',
        'Date',
        'User',
        'UserWhere',
        'Task',
        'Tasks',
        'ID',
        'user_log',
        'UserLog',
      ),
    );
    const schema = api.schemaFor();
    expect([schema.getQueryType()!.name, schema.getMutationType()!.name]).toEqual(['Query_', 'Mutation_']);
    for (const type of ['Query', 'Subscription', 'PageInfo', 'Date', 'UserWhere', 'ID_', 'UserLog', 'UserLog_'])
      expect(api.fields(type), type).toEqual(['id', '_label']);
    const roots = schema.getQueryType()!.getFields();
    expect(String(roots.users.args[0].type)).toBe('UserWhere_');
    expect(['task', 'tasks_', 'task_', 'tasks'].map((name) => String(roots[name].type))).toEqual([
      'Task',
      '[Task!]!',
      'Tasks',
      '[Tasks!]!',
    ]);
    expect(api.clashes).toContain('The generated type UserWhere is called UserWhere_, because UserWhere is taken.');
    expect(api.clashes).toContain('The plural of Task is called tasks_, because tasks is taken.');
  });
});

describe('fields named like the words of the API', () => {
  const api = useGateway('sqlite', {
    models: `
      enum Answer {
        true
        null
      }
      model Query {
        id         Int     @id
        linesCount Int     @default(7)
        is         Int     @default(1)
        count      Int     @default(2)
        toString   String?
        answer     Answer  @default(null)
        lines      Line[]
      }
      model Line {
        id      Int   @id
        queryId Int
        query   Query @relation(fields: [queryId], references: [id])
      }`,
  });

  it('work beside the generated ones', async () => {
    await api.data('mutation ($data: QueryCreate!) { createQuery(data: $data) { id } }', {
      data: { id: 1, lines: { create: [{ id: 1 }] } },
    });
    expect(
      await api.value(
        '{ queries(where: {is: {equals: 1}}, orderBy: [{linesCount: asc}, {linesCount_: asc}]) { linesCount linesCount_ toString answer } }',
      ),
    ).toEqual([{ linesCount: 7, linesCount_: 1, toString: null, answer: 'null_' }]);
    expect(await api.value('{ linesCount(where: {query: {is_: {answer: {equals: null_}}}}) }')).toBe(1);
    expect(
      await api.value(
        '{ queriesGroupBy(by: [count], orderBy: [{count: asc}, {count_: asc}]) { key { count } count } }',
      ),
    ).toEqual([{ key: { count: 2 }, count: 1 }]);
  });
});
