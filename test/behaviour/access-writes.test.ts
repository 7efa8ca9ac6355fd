import { beforeEach, describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useEngine } from '../support/gateway.js';

const MODELS = `
model Board {
  id     Int     @id
  open   Boolean @default(true)
  posts  Post[]
}
model Post {
  id      Int     @id
  ownerId Int?
  title   String  @default("")
  pinned  Boolean @default(false)
  secret  String? @unique
  boardId Int?
  board   Board?  @relation(fields: [boardId], references: [id])
}`;

const mine = { ownerId: { equals: { $claim: 'sub' } } };
const polite = { title: { not: 'rude' } };
const role = (Post) => ({
  Board: { read: { where: { open: { equals: true } } }, create: true, update: true },
  Post: { read: true, create: true, update: true, delete: true, ...Post },
});
const access = {
  where: role({ update: { where: mine }, delete: { where: mine } }),
  check: role({ create: { check: polite }, update: { check: polite } }),
  set: role({ create: { set: { ownerId: { $claim: 'sub' } } }, update: { set: { ownerId: { $claim: 'sub' } } } }),
  read: role({ read: { where: mine, hide: ['secret'] } }),
  fields: role({ create: { fields: ['id', 'title', 'pinned'] }, update: { fields: ['title'] } }),
  blind: { Post: { create: true } },
};

// Every way to create post 3, or to update or delete a post, with the values `data`.
const nested = (operation: string) => `updateBoard(where: {id: 1}, data: {posts: {${operation}}}) { id }`;
const bulk = (name: string, id: number, data: string) =>
  `${name}Posts(rows: [{id: ${id}, ${data}}]) { inserted updated unmatched failures { code } }`;
const CREATES = {
  create: (data) => `createPost(data: {id: 3, ${data}}) { id }`,
  upsert: (data) => `upsertPost(where: {id: 3}, create: {id: 3, ${data}}, update: {}) { id }`,
  'nested in a create': (data) => `createBoard(data: {id: 9, posts: {create: {id: 3, ${data}}}}) { id }`,
  'nested in an update': (data) => nested(`create: {id: 3, ${data}}`),
  connectOrCreate: (data) => nested(`connectOrCreate: {where: {id: 3}, create: {id: 3, ${data}}}`),
  smartInsert: (data) => bulk('smartInsert', 3, data),
  upsertAll: (data) => bulk('upsertAll', 3, data),
};
const UPDATES = {
  update: (id, data) => `updatePost(where: {id: ${id}}, data: {${data}}) { id }`,
  upsert: (id, data) => `upsertPost(where: {id: ${id}}, create: {id: ${id}}, update: {${data}}) { id }`,
  nested: (id, data) => nested(`update: {where: {id: ${id}}, data: {${data}}}`),
  updateMany: (id, data) => `updateManyPosts(where: {id: {equals: ${id}}}, data: {${data}}) { count }`,
  updateAll: (id, data) => bulk('updateAll', id, data),
  upsertAll: (id, data) => bulk('upsertAll', id, data),
};
const DELETES = {
  delete: (id) => `deletePost(where: {id: ${id}}) { id }`,
  nested: (id) => nested(`delete: {id: ${id}}`),
  deleteMany: (id) => `deleteManyPosts(where: {id: {equals: ${id}}}) { count }`,
};

describe.each(ENGINES)('write rules on %s', (engine) => {
  const api = useEngine(engine, { models: MODELS, config: { access } });
  const [OWN, OTHER] = [1, 2];
  const posts = () => api.value('{ posts { id ownerId title pinned boardId } }');
  const reset = () =>
    api.data(`mutation { deleteAllPosts(confirm: true) { count } deleteAllBoards(confirm: true) { count }
      smartInsertBoards(rows: [{id: 1}, {id: 2, open: false}, {id: 3}]) { failed }
      smartInsertPosts(rows: [{id: 1, ownerId: 7, boardId: 1}, {id: 2, ownerId: 8, boardId: 1, secret: "s"}]) { failed } }`);
  beforeEach(reset);

  /** What a mutation's caller is told, and whether any post changed. */
  async function attempt(name: string, field: string, claims: object = { sub: '7' }) {
    await reset();
    const before = await posts();
    const { data, errors } = await api.as(name, claims).send(`mutation { result: ${field} }`);
    const { failures, unmatched, count } = data?.result ?? {};
    const told =
      errors?.[0].extensions.code ?? failures?.[0]?.code ?? (unmatched ? 'unmatched' : count === 0 ? 'none' : 'done');
    const after = await posts();
    expect(JSON.stringify(after) !== JSON.stringify(before), `${field} told "${told}"`).toBe(told === 'done');
    return { told, after };
  }
  const told = async (...parameters: Parameters<typeof attempt>) => (await attempt(...parameters)).told;

  it.each(Object.entries(CREATES))('hold for a create by %s', async (_path, create) => {
    expect(await told('check', create('title: "kind"'))).toBe('done');
    expect(await told('check', create('title: "rude"'))).toBe('FORBIDDEN');
    expect((await attempt('set', create(''))).after[2]).toMatchObject({ id: 3, ownerId: 7 });
    expect(await told('set', create('ownerId: 7'))).toBe('done');
    expect(await told('set', create('ownerId: 8'))).toBe('FORBIDDEN');
    expect(await told('set', create(''), {})).toBe('FORBIDDEN');
    expect(await told('fields', create('pinned: true'))).toBe(create('').includes('Board') ? 'FORBIDDEN' : 'done');
  });

  it.each(Object.entries(UPDATES))('hold for an update by %s', async (path, update) => {
    const many = path === 'updateMany';
    expect(await told('where', update(OWN, 'title: "new"'))).toBe('done');
    expect(await told('where', update(OTHER, 'title: "new"'))).toBe(many ? 'none' : 'FORBIDDEN');
    expect(await told('where', update(OTHER, 'ownerId: 7'))).toBe(many ? 'none' : 'FORBIDDEN');
    expect(await told('where', update(OWN, 'ownerId: 8'))).toBe('FORBIDDEN');
    expect(await told('where', update(OWN, 'title: "new"'), {})).toBe(many ? 'none' : 'FORBIDDEN');
    expect(await told('check', update(OTHER, 'title: "rude"'))).toBe('FORBIDDEN');
    expect((await attempt('set', update(OTHER, 'title: "new"'))).after[1]).toMatchObject({ title: 'new', ownerId: 7 });
    const absent = path.startsWith('upsert')
      ? 'UNIQUE_VIOLATION'
      : many
        ? 'none'
        : path === 'updateAll'
          ? 'unmatched'
          : 'NOT_FOUND';
    expect(await told('read', update(OTHER, 'title: "new"'))).toBe(absent);
    expect(await told('fields', update(OWN, 'title: "new"'))).toBe('done');
    // A row has the fields of both actions, so only there can the role even spell this.
    if (path.endsWith('All')) expect(await told('fields', update(OWN, 'pinned: true'))).toBe('FORBIDDEN');
    expect(await told('where', update(OWN, 'boardId: 3'))).toBe('done');
    expect(await told('where', update(OWN, 'boardId: 2'))).toBe('FOREIGN_KEY_VIOLATION');
  });

  it.each(Object.entries(DELETES))('hold for a delete by %s', async (path, remove) => {
    expect(await told('where', remove(OWN))).toBe('done');
    expect(await told('where', remove(OTHER))).toBe(path === 'deleteMany' ? 'none' : 'FORBIDDEN');
    expect(await told('read', remove(OTHER))).toBe(path === 'deleteMany' ? 'none' : 'NOT_FOUND');
  });

  it('hold for deleteAll, and for a child that is connected or disconnected', async () => {
    for (const name of ['where', 'read'])
      expect((await attempt(name, 'deleteAllPosts(confirm: true) { count }')).after).toMatchObject([{ id: OTHER }]);
    const move = (id: number) => `updateBoard(where: {id: 3}, data: {posts: {connect: {id: ${id}}}}) { id }`;
    expect([
      await told('where', move(OWN)),
      await told('where', move(OTHER)),
      await told('read', move(OTHER)),
      await told('fields', move(OWN)),
    ]).toEqual(['done', 'FORBIDDEN', 'NOT_FOUND', 'FORBIDDEN']);
    expect(await told('where', nested(`disconnect: {id: ${OTHER}}`))).toBe('FORBIDDEN');
    expect(await told('where', nested('set: []'))).toBe('FORBIDDEN');
    expect((await attempt('read', nested('set: []'))).after).toMatchObject([{ boardId: null }, { boardId: 1 }]);
    for (const path of [UPDATES.update, UPDATES.updateAll])
      expect(await told('where', path(OWN, 'board: {connect: {id: 2}}'))).toBe('NOT_FOUND');
  });

  it('keep the allowed rows of a bulk call, and judge a repeated key afresh', async () => {
    const rows = [
      { id: 3, title: 'rude' },
      { id: 3, title: 'kind' },
      { id: 1, title: 'rude' },
      { id: 4 },
      { id: 3, title: 'rude' },
      { id: 1, title: 'fine' },
    ];
    const result = await api
      .as('check')
      .value('mutation ($rows: [PostRow!]!) { upsertAllPosts(rows: $rows) { inserted updated failures { index } } }', {
        rows,
      });
    expect(result).toEqual({ inserted: 2, updated: 1, failures: [{ index: 0 }, { index: 2 }, { index: 4 }] });
    expect((await posts()).map(({ title }) => title)).toEqual(['fine', '', 'kind', '']);
  });

  it('show in a payload only what the caller may read', async () => {
    const data = await api.as('read', { sub: 7 }).data(`mutation {
      createPost(data: {id: 3, ownerId: 8}) { id }
      smartInsertPosts(rows: [{id: 4, ownerId: 8}, {id: 5, ownerId: 7}]) { inserted rows { id } } }`);
    expect(data).toEqual({ createPost: null, smartInsertPosts: { inserted: 2, rows: [{ id: 5 }] } });
    expect(await api.as('blind').value('mutation { createPost(data: {id: 6}) { count } }')).toEqual({ count: 1 });
  });
});
