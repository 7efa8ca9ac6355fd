import { beforeAll, describe, expect, test } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { range, useInstance } from './support.js';

const models = `
model Team {
  id    Int    @id
  name  String
  tasks Task[]
}
model Task {
  id     Int     @id
  title  String  @default("")
  owner  String?
  teamId Int?
  team   Team?   @relation(fields: [teamId], references: [id], onDelete: SetNull)
  bans   Ban[]
}
model Ban {
  taskId Int
  task   Task   @relation(fields: [taskId], references: [id], onDelete: Cascade)
  /// @gateway.name("person")
  who    String
  @@id([taskId, who])
}
model Alert {
  id    Int     @id
  /// @gateway.discriminator
  kind  String
  mail  Mail?
}
/// @gateway.subtype(of: "Alert", value: "mail")
model Mail {
  id      Int    @id
  alert   Alert  @relation(fields: [id], references: [id], onDelete: Cascade)
  address String
}`;

const me = { $claim: 'sub' };
const access = {
  owner: { Task: { read: { where: { owner: { equals: me } } } }, Team: { read: { where: { id: { equals: 1 } } } } },
  teammate: { Task: { read: { where: { team: { name: { equals: { $claim: 'team' } } } } } } },
  unbanned: { Task: { read: { where: { bans: { none: { who: { equals: me } } } } } } },
  outsider: { Task: { read: { where: { team: { isNot: { name: { equals: 'secret' } } } } } } },
  auditor: { Ban: { read: { hide: ['taskId'] } } },
};
const limits = { rows: 3000, subscriberBacklog: 12_000 };
const ann = { role: 'owner', claims: { sub: 'ann' } };
const change = (kind: string, id: number, rest = {}) => ({ kind, key: { id }, ...rest });

describe.each(ENGINES)('events on %s', (engine) => {
  const api = useInstance(engine, { models, config: { access, limits } });
  const create = (id: number, more = '') => api.write(`createTask(data: {id: ${id}, ${more}}) { id }`);
  const remove = (id: number) => api.write(`deleteTask(where: {id: ${id}}) { id }`);
  const insert = (rows: unknown[], more = '') =>
    api.write(`smartInsertTasks(rows: $rows, ${more}) { inserted }`, { rows }, '($rows: [TaskRow!]!)');
  const removeFrom = (id: number) => api.write(`deleteManyTasks(where: {id: {gte: ${id}}}) { count }`);
  beforeAll(() => api.write('smartInsertTeams(rows: [{id: 1, name: "red"}, {id: 2, name: "blue"}]) { inserted }'));

  test('every kind of write is sent, in order, with relations read fresh', async () => {
    const tasks = await api.subscribe('taskChanged { kind key row { title team { name } } }');
    await create(1, 'title: "a", teamId: 1');
    expect(await tasks.event()).toEqual(change('CREATED', 1, { row: { title: 'a', team: { name: 'red' } } }));
    await api.write(`updateTeam(where: {id: 1}, data: {name: "rose", tasks: {create: [{id: 2}]}}) { id }`);
    expect(await tasks.event()).toEqual(change('CREATED', 2, { row: { title: '', team: { name: 'rose' } } }));
    await api.write(`
      updateTeam(where: {id: 1}, data: {name: "red"}) { id }
      updateManyTasks(where: {id: {equals: 2}}, data: {title: "b"}) { count }
      deleteTask(where: {id: 1}) { id }
      upsertAllTasks(rows: [{id: 3}]) { inserted }
      updateAllTasks(rows: [{id: 3, title: "c"}, {id: 4}]) { updated }`);
    expect(await tasks.take(4)).toEqual([
      change('UPDATED', 2, { row: { title: 'b', team: { name: 'red' } } }),
      change('DELETED', 1, { row: null }),
      change('CREATED', 3, { row: { title: 'c', team: null } }),
      change('UPDATED', 3, { row: { title: 'c', team: null } }),
    ]);
    await api.write('deleteAllTasks(confirm: true) { count }');
    expect(await tasks.take(2)).toEqual([2, 3].map((id) => change('DELETED', id, { row: null })));
  });

  test('a rollback, a dry run and a refused row send nothing', async () => {
    const tasks = await api.subscribe('taskChanged { key }');
    const failed = await api.send(
      'mutation { a: createTask(data: {id: 10}) { id } b: createTask(data: {id: 10}) { id } }',
    );
    expect(failed.errors[0].extensions.code).toBe('UNIQUE_VIOLATION');
    await insert([{ id: 11 }], 'dryRun: true');
    await insert([{ id: 12 }, { id: 13, teamId: 99 }], 'atomic: true');
    await insert([{ id: 14, teamId: 99 }, { id: 15 }]);
    expect(await tasks.event()).toEqual({ key: { id: 15 } });
  });

  test('where, on and the read rule filter every kind, and the rules hold for relations', async () => {
    const mine = await api.subscribe('taskChanged { kind key row { team { id } } }', ann);
    const nobody = await api.subscribe('taskChanged { key }', { role: 'owner' });
    const red = await api.subscribe('taskChanged { kind key }', { role: 'teammate', claims: { team: 'red' } });
    const gone = await api.subscribe('taskChanged(on: DELETED, where: {team: {name: {equals: "blue"}}}) { kind key }');
    const hidden = await api.subscribe('taskChanged(where: {team: {id: {gt: 0}}}) { kind key }', ann);
    const told = nobody.raw();
    await insert([
      { id: 20, owner: 'bob', teamId: 1 },
      { id: 21, owner: 'ann', teamId: 2 },
      { id: 22, owner: 'ann', teamId: 1 },
    ]);
    expect(await mine.take(2)).toEqual([
      change('CREATED', 21, { row: { team: null } }),
      change('CREATED', 22, { row: { team: { id: 1 } } }),
    ]);
    await removeFrom(20);
    expect(await mine.take(2)).toEqual([21, 22].map((id) => change('DELETED', id, { row: null })));
    expect(await red.take(4)).toEqual(['CREATED', 'DELETED'].flatMap((kind) => [change(kind, 20), change(kind, 22)]));
    expect(await gone.event()).toEqual(change('DELETED', 21));
    expect(await hidden.take(2)).toEqual([change('CREATED', 22), change('DELETED', 22)]);
    await nobody.close();
    expect(await told).toBeUndefined();
  });

  test('a row deleted before its event is read is judged as it last stood', async () => {
    const all = await api.subscribe('taskChanged { kind key row { id } }');
    const created = await api.subscribe('taskChanged(on: CREATED) { kind key row { id } }', ann);
    await create(30, 'owner: "bob"');
    await create(31, 'owner: "ann"');
    await removeFrom(30);
    expect(await all.take(3)).toEqual(
      [change('CREATED', 30), change('CREATED', 31), change('DELETED', 30)].map((event) => ({ ...event, row: null })),
    );
    expect(await created.event()).toEqual(change('CREATED', 31, { row: null }));
    // Nothing says whose this one was.
    await create(32, 'owner: "ann"');
    await api.engine.prisma.task.delete({ where: { id: 32 } });
    await create(33, 'owner: "ann"');
    expect(await created.event()).toEqual(change('CREATED', 33, { row: { id: 33 } }));
  });

  test('a deletion does not slip past a rule because what hid the row went with it', async () => {
    await api.write(`
      createTask(data: {id: 40, bans: {create: [{person: "ann"}]}, teamId: 1}) { id }
      createTeam(data: {id: 3, name: "secret", tasks: {create: [{id: 41}]}}) { id }`);
    const unbanned = await api.subscribe('taskChanged { kind key }', { ...ann, role: 'unbanned' });
    const outsider = await api.subscribe('taskChanged { kind key }', { role: 'outsider' });
    await api.write('deleteTask(where: {id: 41}) { id } deleteTeam(where: {id: 3}) { id }');
    await remove(40);
    await create(42);
    expect(await unbanned.event()).toEqual(change('CREATED', 42));
    expect(await outsider.take(2)).toEqual([change('DELETED', 40), change('CREATED', 42)]);
  });

  test('key holds the readable key fields, by their names in the API', async () => {
    const [whole, part] = [
      await api.subscribe('banChanged { key }'),
      await api.subscribe('banChanged { key }', { role: 'auditor' }),
    ];
    await create(50, 'bans: {create: [{person: "bob"}]}');
    await api.write('deleteAllBans(confirm: true) { count }');
    expect(await whole.take(2)).toEqual(Array(2).fill({ key: { taskId: 50, person: 'bob' } }));
    expect(await part.take(2)).toEqual(Array(2).fill({ key: { person: 'bob' } }));
  });

  test('a base sees its subtypes, and a subtype only its own rows', async () => {
    const alerts = await api.subscribe('alertChanged { kind row { __typename ... on Mail { address } } }');
    const mails = await api.subscribe('mailChanged(where: {address: {startsWith: "a"}}) { kind key }');
    await api.write(
      'createAlert(data: {id: 1, kind: "other"}) { id } createMail(data: {id: 2, address: "a@b"}) { id }',
    );
    expect(await alerts.take(2)).toEqual([
      { kind: 'CREATED', row: { __typename: 'AlertBase' } },
      { kind: 'CREATED', row: { __typename: 'Mail', address: 'a@b' } },
    ]);
    expect(await mails.event()).toEqual(change('CREATED', 2));
    await api.write('deleteAllAlerts(confirm: true) { count }');
    expect(await mails.event()).toEqual(change('DELETED', 2));
  });

  test('aliases, fragments and variables work', async () => {
    const tasks = await api.subscribe(
      `subscription ($where: TaskWhere, $take: Int, $no: Boolean!) { ... on Subscription { ...Root } }
      fragment Root on Subscription { t: taskChanged(where: $where) { a: row { title } b: row { team { tasks(take: $take) { id } } } kind @skip(if: $no) } }`,
      { variables: { where: { id: { in: [61] } }, take: 1, no: true } },
    );
    await insert([60, 61].map((id) => ({ id, teamId: 2, title: 'x' })));
    expect(await tasks.result()).toEqual({ data: { t: { a: { title: 'x' }, b: { team: { tasks: [{ id: 60 }] } } } } });
  });

  test.each([
    ['where: {id: {lt: null}}', 'Task.id'],
    ['where: {team: {name: {regex: "("}}}', 'regular expression'],
    ['on: []', '"on" is empty'],
  ])('%s is refused at once', async (args, says) => {
    expect(await api.trySubscribing(`subscription { taskChanged(${args}) { key } }`)).toMatchObject({
      errors: [{ message: expect.stringContaining(says), extensions: { code: 'BAD_INPUT' } }],
    });
  });

  test('subscribers share reads where their operation and the claims of the rules are the same', async () => {
    const query = 'taskChanged { row { id team { name } } }';
    const anns = await Promise.all(
      range(20).map((jti) => api.subscribe(query, { ...ann, claims: { sub: 'ann', jti } })),
    );
    const bob = await api.subscribe(query, { ...ann, claims: { sub: 'bob' } });
    await insert(['ann', 'bob'].map((owner, index) => ({ id: 70 + index, owner, teamId: 1 })));
    for (const stream of anns) expect((await stream.event()).row.id).toBe(70);
    expect((await bob.event()).row.id).toBe(71);
    expect(api.eventStatements).toHaveLength(4);
  });

  test('nothing is gathered while nobody listens', async () => {
    const cost = async () => {
      await insert(range(50, 100).map((id) => ({ id })));
      const inserting = api.statements.length;
      await removeFrom(100);
      return [inserting, api.statements.length];
    };
    const quiet = await cost();
    expect(quiet[1]).toBe(1);
    await api.subscribe('teamChanged { key }');
    expect(await cost()).toEqual(quiet);
    const tasks = await api.subscribe('taskChanged { key }');
    expect((await cost())[1]).toBeGreaterThan(1);
    await tasks.close();
    expect(await cost()).toEqual(quiet);
  });

  test('10,000 events take a few statements, and only a subscriber that falls behind is closed', async () => {
    const query = 'taskChanged(where: {team: {id: {gt: 0}}}) { key row { team { name } } }';
    const [quick, slow] = [await api.subscribe(query), await api.subscribe(query)];
    const ids = range(10_000, 1000);
    const idsOf = (events) => events.map(({ key }) => key.id);
    await insert(ids.map((id) => ({ id, teamId: 1 + (id % 2) })));
    expect(idsOf(await quick.take(ids.length))).toEqual(ids);
    await removeFrom(1000);
    expect(idsOf(await quick.take(ids.length))).toEqual(ids);
    expect(api.eventStatements.length).toBeLessThanOrEqual(6);
    expect(await slow.error()).toEqual({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('12000 events behind'),
    });
    expect(await slow.raw()).toBeUndefined();
  });

  test('limits.rows holds for each event, not for the write behind them', async () => {
    await api.write('smartInsertTeams(rows: [{id: 4, name: "small"}, {id: 5, name: "large"}]) { inserted }');
    await insert(range(3001, 30_000).map((id) => ({ id, teamId: 5 })));
    const query = 'taskChanged { key row { team { tasks { id } } } }';
    const [first, second] = [await api.subscribe(query), await api.subscribe(query)];
    const ids = range(100, 20_000);
    await insert(ids.map((id) => ({ id, teamId: 4 })));
    await create(20_200, 'teamId: 5');
    await create(20_201);
    for (const stream of [first, second]) {
      expect((await stream.take(100)).map(({ key, row }) => [key.id, row.team.tasks.length])).toEqual(
        ids.map((id) => [id, 100]),
      );
      expect(await stream.error()).toEqual({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining('missed') });
      expect((await stream.event()).key).toEqual({ id: 20_201 });
    }
  });
});
