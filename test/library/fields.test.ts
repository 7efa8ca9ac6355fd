import { describe, expect, test } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { extendSchool } from './school-extension.js';
import { useLibrary } from './support.js';

const access = {
  visitor: { Course: { read: true }, Member: { read: true } },
  student: {
    Course: { read: { where: { published: { equals: true } } } },
    Member: { read: { hide: ['email'] } },
    Enrollment: { read: { where: { student: { is: { handle: { equals: { $claim: 'sub' } } } } } } },
    Lesson: { read: true },
    Notification: { read: true },
    $custom: ['Query.me', 'Query.catalogue', 'Query.inbox', 'Course.teaser', 'Member.domain', 'Lesson.hours'],
  },
};

describe.each(ENGINES)('custom fields on %s', (engine) => {
  const api = useLibrary(engine, { extend: extendSchool, config: { access } });
  const student = api.as('student', { sub: 'rowan' });
  const each = async (query: string, field: string) => (await api.value(query)).map((row) => row[field]);

  test('a field that selects columns reads only those, with its parent', async () => {
    expect(await each('{ courses { teaser } }', 'teaser')).toEqual([
      'First steps in SQL for 0.00',
      'Reading query plans for 149.50',
      'Designing a GraphQL API for 89.00',
    ]);
    expect(api.statements).toHaveLength(1);
    expect(api.statements[0]).not.toMatch(/code|level|updatedAt/);
    expect(await each('{ courses(take: 1) { name } }', 'name')).toEqual(['First steps in SQL']);
    expect(api.statements).toEqual([expect.not.stringMatching(/code|price/)]);
  });

  test('a field that selects nothing gets every column', async () => {
    const [columns] = await each('{ courses(take: 1) { columns } }', 'columns');
    expect(columns.join(' ')).toBe('id code title level price published updatedAt subjectId teacherId mentorId');
    expect(api.statements).toHaveLength(1);
  });

  test('reading a column that was not selected fails, whatever the client selects', async () => {
    expect((await api.error('{ courses(take: 1) { code forgetful } }')).code).toBe('INTERNAL');
    expect(api.faults).toEqual(['Course.forgetful reads code, which is not in its "select".']);
  });

  test.each(['courses', 'catalogue'])(
    'relations that a field selects are loaded in batches beneath %s',
    async (root) => {
      const query = `{ ${root} { minutes size author { handle } starters(since: "2025-11-01") { grade } } }`;
      const rows = await api.value(query);
      expect(rows).toEqual([
        { minutes: 50, size: 3, author: { handle: 'maple' }, starters: [{ grade: 78 }, { grade: null }] },
        { minutes: 85, size: 1, author: { handle: 'maple' }, starters: [{ grade: 85 }] },
        { minutes: 30, size: 0, author: { handle: 'birch' }, starters: [] },
      ]);
      // The first date that Prisma Client sends to SQLite makes it look at how the file keeps dates.
      await api.value(query);
      expect(api.statements).toHaveLength(root === 'courses' ? 5 : 4);
    },
  );

  test('generated fields give the same beneath a custom field, each in one statement', async () => {
    const selection = `{ price level _label teacher { handle } tags { name } lessonsCount students { handle }
      lessonsAggregate { sum { minutes } } enrollmentsConnection(first: 1) { nodes { grade } pageInfo { hasNextPage } } }`;
    const generated = await api.value(`{ courses ${selection} }`);
    expect(await api.value(`{ catalogue ${selection} }`)).toEqual(generated);
    expect(api.statements).toHaveLength(7);
  });

  test('a row may be given by its key alone, and is then read with its siblings', async () => {
    expect(await each('{ courses { tutor { handle } } }', 'tutor')).toEqual([
      { handle: 'maple' },
      { handle: 'maple' },
      { handle: 'birch' },
    ]);
    expect(api.statements).toHaveLength(2);
    expect(await api.value('{ given(row: {id: 2, title: "Own", rank: 4}) { code title rank } }')).toEqual({
      code: 'SQL-301',
      title: 'Own',
      rank: 4,
    });
    expect(await api.value('{ given(row: {id: 99}) { code } }')).toBeNull();
    await api.error('{ given(row: {title: "Keyless"}) { code } }');
    expect(api.faults).toEqual([
      'The resolver of Query.given gave a Course with neither its code nor a key to read it by.',
    ]);
    await api.error('{ given(row: [{id: 1}]) { code } }');
    expect(api.faults).toEqual(['The resolver of Query.given gave a list for a Course.']);
  });

  test.each([
    ['lessons(orderBy: [{id: asc}])', 'notifications'],
    ['syllabus', 'inbox'],
  ])('subtypes have the fields of their base, beneath %s', async (lessons, notifications) => {
    const rows = await api.value(
      `{ ${lessons} { __typename hours ... on VideoLesson { place } ... on QuizLesson { hard place } } }`,
    );
    expect(rows.slice(0, 3)).toEqual([
      { __typename: 'VideoLesson', hours: 0.5, place: 'SQL-101/2' },
      { __typename: 'LessonBase', hours: 0.3 },
      { __typename: 'QuizLesson', hours: 0.2, hard: true, place: 'SQL-101/3' },
    ]);
    expect(
      await api.value(
        `{ ${notifications} { __typename to { handle } ... on EmailNotification { header subjectLine } } }`,
      ),
    ).toEqual([
      { __typename: 'NotificationBase', to: { handle: 'cedar' } },
      { __typename: 'EmailNotification', to: { handle: 'cedar' }, header: 'Subject: Welcome', subjectLine: 'Welcome' },
    ]);
  });

  test.each(['emailNotifications', 'outbox'])(
    'a joined subtype has the columns and custom fields of its base, beneath %s',
    async (root) => {
      expect(await api.value(`{ ${root} { text header to { handle } } }`)).toEqual([
        { text: 'Your first course is open.', header: 'Subject: Welcome', to: { handle: 'cedar' } },
      ]);
    },
  );

  test("users' own objects, inputs, enums, unions and variants hold rows", async () => {
    expect(
      await api.value(
        '{ offers(wish: {sort: DEAR, levels: [BEGINNER, ADVANCED]}) { place course { code lessonsCount } } }',
      ),
    ).toEqual([
      { place: 0, course: { code: 'SQL-301', lessonsCount: 2 } },
      { place: 1, course: { code: 'SQL-101', lessonsCount: 3 } },
    ]);
    expect(api.statements).toHaveLength(3);
    const hits = `{ hits { ... on Course { price teaser } ... on Member { handle teachingCount }
      ... on Lesson { title } ... on VideoLesson { videoUrl } ... on Offer { course { code } } } }`;
    expect(await api.value(hits)).toEqual([
      { price: '149.5', teaser: 'Reading query plans for 149.50' },
      { handle: 'birch', teachingCount: 1 },
      { title: 'Joins', videoUrl: 'https://example.com/joins' },
      { course: { code: 'SQL-101' } },
    ]);
    expect(await api.value('{ member(where: {id: 1}) { card { handle joined member { teachingCount } } } }')).toEqual({
      card: { handle: 'maple', joined: '2025-09-01T08:00:00.000Z', member: { teachingCount: 2 } },
    });
  });

  test("what lies beneath a custom field is under the caller's read rules", async () => {
    expect(await student.value('{ catalogue { code enrollmentsCount enrollments { grade } } }')).toEqual([
      { code: 'SQL-101', enrollmentsCount: 1, enrollments: [{ grade: 78 }] },
      { code: 'SQL-301', enrollmentsCount: 0, enrollments: [] },
      { code: 'WEB-201', enrollmentsCount: 0, enrollments: [] },
    ]);
    const birch = api.as('student', { sub: 'birch' });
    expect(await birch.value('{ me { teaching { code } mentoring { code } } }')).toEqual({
      teaching: [],
      mentoring: [{ code: 'SQL-101' }],
    });
    expect(await student.value('{ inbox { __typename } }')).toEqual([
      { __typename: 'NotificationBase' },
      { __typename: 'NotificationBase' },
    ]);
  });

  test('a granted field may be computed from a column that the role cannot read', async () => {
    expect(await student.value('{ members(take: 1) { domain } }')).toEqual([{ domain: 'example.com' }]);
  });

  test('what was not granted is absent, with its types', async () => {
    const [all, some, none] = [
      await api.introspect(),
      await student.introspect(),
      await api.as('visitor').introspect(),
    ];
    for (const name of ['offers', 'Offer', 'Wish', 'Sort', 'Hit', 'Card', 'forgetful', 'hard', 'place', 'tour']) {
      expect(
        [all, some, none].map((schema) => schema.includes(`"${name}"`)),
        name,
      ).toEqual([true, false, false]);
    }
    for (const name of ['me', 'teaser', 'hours'])
      expect(
        [some, none].map((schema) => schema.includes(`"${name}"`)),
        name,
      ).toEqual([true, false]);
  });

  test('an error meant for the client is shown, and any other is masked', async () => {
    expect(await api.error('{ fail(how: "graphql") }')).toEqual({ message: 'Sold out.', code: 'SOLD_OUT' });
    expect(await api.error('{ fail(how: "gateway") }')).toEqual({ message: 'Not yours.', code: 'FORBIDDEN' });
    expect(await api.error('{ fail(how: "plain") }')).toEqual({
      message: expect.not.stringContaining('swordfish'),
      code: 'INTERNAL',
    });
    expect(api.faults).toEqual(['The password is swordfish.']);
  });

  test('a custom subscription gives rows', async () => {
    const seen = [];
    for await (const { data, errors } of await api.subscribe(
      'subscription { tour(from: "2") { code teacher { handle } } }',
    ))
      seen.push(errors ?? `${data.tour.code} ${data.tour.teacher.handle}`);
    expect(seen).toEqual(['SQL-301 maple', 'WEB-201 birch']);
  });
});
