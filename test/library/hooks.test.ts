import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { GatewayError } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { ENGINES } from '../support/databases.js';
import { EXAMPLE_SEED, exampleModels, range, refuseNegative } from '../support/example.js';
import { prepareDatabase, useGateway } from '../support/gateway.js';

const HOOKED = ['Tag', 'Review', 'Profile', 'Subject', 'Lesson', 'VideoLesson', 'Notification', 'EmailNotification'];
const labelOf = (row) => row?.name ?? row?.title ?? row?.text ?? '';

describe.each(ENGINES)('hooks on %s', (engine) => {
  let seen: string[] = [];
  let acts: Record<string, (batch, ctx) => unknown> = {};
  const hook = (name: string, when: string, label) => (batch, ctx) => {
    seen.push(`${when} ${batch.action} ${batch.model}: ${batch.rows.map(label)}`);
    return acts[`${when} ${name}`]?.(batch, ctx);
  };
  const pending = ({ existing, values }) => [labelOf(existing), labelOf(values)].filter(Boolean).join('>');
  const hooks = Object.fromEntries(
    HOOKED.map((name) => [name, { before: hook(name, 'before', pending), after: hook(name, 'after', labelOf) }]),
  );
  const extend = (builder) =>
    builder.mutationField('tryTags', (t) =>
      t.string({
        resolve: (_root, _args, ctx) =>
          ctx.bulk('Tag', [{ name: 'tried' }]).then(
            () => 'kept',
            () => 'caught',
          ),
      }),
    );
  const access = { editor: { Tag: true } };
  const api = useGateway(engine, {
    models: exampleModels(engine),
    sql: refuseNegative(engine, 'Review', 'stars'),
    config: { hooks, extend, access },
  });
  const heard = async (fields: string, variables = '') => {
    seen = [];
    await api.data(`mutation ${variables} { ${fields} }`);
    return seen;
  };
  const tags = async () => (await api.value('{ tags(orderBy: [{name: asc}]) { name } }')).map(labelOf).join(' ');
  beforeAll(() => api.data(EXAMPLE_SEED));
  beforeEach(async () => {
    acts = {};
    await api.data('mutation { deleteAllTags(confirm: true) { count } deleteAllReviews(confirm: true) { count } }');
    seen = [];
  });

  test('single writes', async () => {
    const upsert = 'upsertTag(where: {name: "c"}, create: {name: "c"}, update: {name: "d"}) { id }';
    expect(
      await heard(
        `createTag(data: {name: "a"}) { id } updateTag(where: {name: "a"}, data: {name: "b"}) { id } deleteTag(where: {name: "b"}) { id } first: ${upsert} ${upsert}`,
      ),
    ).toEqual([
      'before create Tag: a',
      'after create Tag: a',
      'before update Tag: a>b',
      'after update Tag: b',
      'before delete Tag: b',
      'after delete Tag: b',
      'before create Tag: c',
      'after create Tag: c',
      'before update Tag: c>d',
      'after update Tag: d',
    ]);
  });

  test('nested writes come in batches', async () => {
    const on = (data: string) => heard(`updateCourse(where: {code: "WEB-201"}, data: {tags: {${data}}}) { id }`);
    expect(await on('create: [{name: "a"}, {name: "b"}]')).toEqual(['before create Tag: a,b', 'after create Tag: a,b']);
    expect(
      await on(
        'connectOrCreate: [{where: {name: "a"}, create: {name: "a"}}, {where: {name: "c"}, create: {name: "c"}}]',
      ),
    ).toEqual(['before create Tag: c', 'after create Tag: c']);
    expect(await on('update: [{where: {name: "a"}, data: {name: "x"}}]')).toEqual([
      'before update Tag: a>x',
      'after update Tag: x',
    ]);
    expect(await on('delete: [{name: "b"}, {name: "c"}]')).toEqual(['before delete Tag: b,c', 'after delete Tag: b,c']);
    expect(await heard('updateCourse(where: {code: "WEB-201"}, data: {lessons: {set: []}}) { id }')).toEqual([
      'before delete Lesson: Types first',
      'after delete Lesson: Types first',
    ]);
    expect(
      await heard('createSubject(data: {name: "p", children: {create: [{name: "q"}, {name: "r"}]}}) { id }'),
    ).toEqual(['before create Subject: p', 'before create Subject: q,r', 'after create Subject: p,q,r']);
  });

  test('writes by filter', async () => {
    await api.gateway.bulk(
      'Review',
      ['a', 'b', 'c'].map((text, stars) => ({ text, stars, courseCode: 'X' })),
    );
    acts['before Review'] = ({ action, rows }) =>
      action === 'update' && rows.forEach((row) => (row.values.text = row.existing.text + row.values.stars));
    expect(await heard('updateManyReviews(where: {stars: {gt: 0}}, increment: {stars: 2}) { count }')).toEqual([
      'before update Review: b,c',
      'after update Review: b3,c4',
    ]);
    expect(
      await heard('deleteManyReviews(where: {stars: {lt: 4}}) { count } deleteAllReviews(confirm: true) { count }'),
    ).toEqual([
      'before delete Review: a,b3',
      'after delete Review: a,b3',
      'before delete Review: c4',
      'after delete Review: c4',
    ]);
  });

  test('a bulk call shows each row once, though the database makes it try them again', async () => {
    const rows = range(200).map((n) => ({ text: `r${n}`, stars: n % 50 === 0 ? -1 : 1, courseCode: 'X' }));
    expect(await api.gateway.bulk('Review', rows)).toMatchObject({ inserted: 196, failed: 4 });
    expect(seen).toEqual([
      `before create Review: ${rows.map(labelOf)}`,
      `after create Review: ${rows.filter(({ stars }) => stars > 0).map(labelOf)}`,
    ]);
  });

  test('an upsert shows new rows as creates and the others as updates', async () => {
    await api.gateway.bulk('Tag', [{ id: 1, name: 'a' }]);
    const log = await heard(
      'upsertAllTags(rows: [{id: 1, name: "b"}, {id: 2, name: "c"}, {id: 1, name: "d"}]) { failed }',
    );
    expect(log).toEqual([
      'before create Tag: c',
      'before update Tag: a>b',
      'before update Tag: b>d',
      'after create Tag: c',
      'after update Tag: d',
    ]);
  });

  test('a before hook changes and refuses rows, and its values are checked', async () => {
    acts['before Tag'] = ({ rows }, { caller }) => {
      for (const { values, refuse } of rows) {
        if (values.name === 'no') refuse(`Not for an ${caller.role}.`);
        else if (values.name === 'never') refuse('Never.', 'FORBIDDEN');
        else values.name = values.name === 'odd' ? 7 : (values.name?.toLowerCase() ?? 'unnamed');
      }
    };
    const editor = api.as('editor');
    const rows = '[{name: "A"}, {name: "no"}, {name: "a"}, {name: "never"}, {name: "odd"}, {}]';
    const { failures } = await editor.value(`mutation { smartInsertTags(rows: ${rows}) { failures { index code } } }`);
    expect(failures.map(({ index, code }) => `${index} ${code}`)).toEqual([
      '1 CHECK_VIOLATION',
      '2 UNIQUE_VIOLATION',
      '3 FORBIDDEN',
      '4 INVALID_VALUE',
    ]);
    expect(await editor.value('mutation { createTag(data: {name: "B"}) { name } }')).toEqual({ name: 'b' });
    expect(await editor.error('mutation { createTag(data: {name: "no"}) { id } }')).toEqual({
      code: 'CHECK_VIOLATION',
      message: 'Not for an editor.',
    });
    acts['before Tag'] = ({ rows }) => rows[1].refuse('Kept.');
    expect((await api.error('mutation { deleteAllTags(confirm: true) { count } }')).message).toBe('Kept.');
    expect(await tags()).toBe('a b unnamed');
  });

  test('each row has its own copy of a JSON value', async () => {
    await api.gateway.bulk('Profile', [{ memberId: 2 }]);
    acts['before Profile'] = ({ rows }) =>
      rows.forEach(({ values, existing }) => values.links.of.push(existing.memberId));
    await heard('updateManyProfiles(where: {memberId: {gt: 0}}, data: {links: {of: []}}) { count }');
    expect(await api.value('{ profiles { links } }')).toEqual([{ links: { of: [1] } }, { links: { of: [2] } }]);
  });

  test('a row of a subtype meets the hooks of both models, whichever it is written as', async () => {
    const both = (action: string, models: string[], before: string, after = before) => [
      ...models.map((model) => `before ${action} ${model}: ${before}`),
      ...models.map((model) => `after ${action} ${model}: ${after}`),
    ];
    const [lessons, notices] = [
      ['Lesson', 'VideoLesson'],
      ['Notification', 'EmailNotification'],
    ];
    const lesson = (position: number) => `courseId: 3, position: ${position}, minutes: 1, title: "v"`;
    expect(await heard(`createVideoLesson(data: {${lesson(7)}}) { id }`)).toEqual(both('create', lessons, 'v'));
    expect(await heard(`createLesson(data: {${lesson(8)}, format: "video"}) { id }`)).toEqual(
      both('create', lessons, 'v'),
    );
    expect(await heard(`createLesson(data: {${lesson(9)}}) { id }`)).toEqual(both('create', ['Lesson'], 'v'));
    expect(
      await heard(
        'smartInsertEmailNotifications(rows: [{id: 50, text: "e", subjectLine: "s", memberId: 1}]) { failed }',
      ),
    ).toEqual(both('create', notices, 'e'));
    expect(await heard('updateNotification(where: {id: 50}, data: {text: "f"}) { id }')).toEqual(
      both('update', notices, 'e>f', 'f'),
    );
    expect(await heard('updateEmailNotification(where: {id: 50}, data: {text: "g"}) { id }')).toEqual(
      both('update', notices, 'f>g', 'g'),
    );
    expect(await heard('deleteNotification(where: {id: 50}) { id }')).toEqual(both('delete', notices, 'g'));
    acts['before VideoLesson'] = ({ rows }) => rows.forEach((row) => row.refuse(`${rows.length} videos.`));
    expect((await api.error('mutation { deleteManyLessons(where: {title: {equals: "v"}}) { count } }')).message).toBe(
      '2 videos.',
    );
  });

  test('a call that keeps nothing has no after hook, and loses what its before hook wrote', async () => {
    acts['before Tag'] = (_batch, ctx) => ctx.bulk('Review', [{ text: 'audit', stars: 1, courseCode: 'X' }]);
    await api.gateway.bulk('Tag', [{ name: 'a' }], { dryRun: true });
    await api.gateway.bulk('Tag', [{ name: 'a' }, {}], { atomic: true });
    await api.data(
      'mutation { a: smartInsertTags(rows: [{name: "a"}], dryRun: true) { failed } smartInsertTags(rows: [{name: "a"}, {}], atomic: true) { failed } }',
    );
    expect(seen.filter((line) => line.startsWith('before create Tag'))).toHaveLength(4);
    expect(seen.filter((line) => line.startsWith('after'))).toEqual([]);
    expect(await api.data('{ tagsCount reviewsCount }')).toEqual({ tagsCount: 0, reviewsCount: 0 });
  });

  test.each(['before', 'after'])('a throwing %s hook rolls everything back', async (when) => {
    acts[`${when} Tag`] = async (_batch, { prisma }) => {
      await prisma.review.create({ data: { text: 'audit', stars: 1, courseCode: 'X' } });
      throw new GatewayError('FORBIDDEN', 'Closed.');
    };
    const review = 'createReview(data: {text: "r", stars: 1, courseCode: "X"}) { id }';
    for (const field of ['createTag(data: {name: "a"}) { id }', 'smartInsertTags(rows: [{name: "a"}]) { failed }'])
      expect(await api.send(`mutation { ${review} ${field} }`)).toMatchObject({
        data: null,
        errors: [{ message: 'Closed.' }],
      });
    await expect(api.gateway.bulk('Tag', [{ name: 'a' }])).rejects.toThrow('Closed.');
    expect(await api.value('mutation { tryTags }')).toBe('caught');
    expect(await api.data('{ tagsCount reviewsCount }')).toEqual({ tagsCount: 0, reviewsCount: 0 });
  });

  test("a hook's bulk writes meet hooks in turn, and ctx.prisma meets none", async () => {
    const review = (text: string) => ({ text, stars: 1, courseCode: 'X' });
    acts['after Tag'] = async ({ rows }, { bulk, prisma }) => {
      await bulk(
        'Review',
        rows.map(({ name }) => review(name)),
      );
      await prisma.review.create({ data: review('unseen') });
    };
    expect(await heard('tryTags')).toEqual([
      'before create Tag: tried',
      'after create Tag: tried',
      'before create Review: tried',
      'after create Review: tried',
    ]);
    expect(await api.value('{ reviewsCount }')).toBe(2);
  });

  test.each(['before', 'after'])('a %s hook that sets itself off is stopped', async (when) => {
    acts[`${when} Tag`] = (_batch, ctx) => ctx.bulk('Tag', [{ name: `t${seen.length}` }]);
    await expect(api.gateway.bulk('Tag', [{ name: 'a' }])).rejects.toThrow(
      `The ${when} hooks keep writing Tag without end.`,
    );
    expect(await tags()).toBe('');
  });

  test('a slip in a before hook is named', async () => {
    acts['before Tag'] = ({ rows }) => (rows[0].values.nmae = 'b');
    await expect(api.gateway.bulk('Tag', [{ name: 'a' }])).rejects.toThrow('Tag has no field "nmae"');
    acts['before Tag'] = ({ rows }) => rows[0].refuse('No.', 'NOPE');
    await expect(api.gateway.bulk('Tag', [{ name: 'a' }])).rejects.toThrow('with the code "NOPE"');
  });
});

test('an import runs the hooks of the config file', async ({ onTestFinished }) => {
  const { location, drop } = await prepareDatabase('sqlite', { models: 'model Tag {\n name String @id\n}' });
  onTestFinished(drop);
  const cwd = location.dataDir;
  const config = `export default { schema: 'schema.prisma', hooks: { Tag: {
    before: ({ rows }) => rows.forEach((row) => (row.values.name === 'no' ? row.refuse('Not that.') : (row.values.name += '!'))),
    after: ({ rows }) => console.error('after', rows.map((row) => row.name).join()),
  } } };`;
  await writeFile(join(cwd, 'modelgate.config.mjs'), config);
  await writeFile(join(cwd, 'tags.csv'), 'name\na\nno\nb\n');
  const run = (...flags: string[]) => runCli(['import', 'Tag', 'tags.csv', '--json', ...flags], { cwd });
  const [dry, real] = [await run('--dry-run'), await run()];
  for (const { stdout } of [dry, real]) expect(JSON.parse(stdout)).toMatchObject({ inserted: 2, failed: 1 });
  expect(dry.stderr).not.toContain('after');
  expect(real.stderr).toContain('after a!,b!');
  expect(real.stderr).toContain('Not that.');
});
