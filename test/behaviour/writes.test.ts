import { beforeEach, describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { exampleModels, range } from '../support/example.js';
import { useEngine } from '../support/gateway.js';

const VARIANTS = ENGINES.flatMap((engine) => ['foreignKeys', 'prisma'].map((mode) => ({ engine, mode })));

describe.each(VARIANTS)('writes on $engine with relationMode $mode', ({ engine, mode }) => {
  // Prisma wants an action spelled out on one side of each cycle where it emulates them.
  const emulated = exampleModels(engine).replace(
    /(fields: \[(?:parentId|currentVersionId)\], references: \[id\])/g,
    '$1, onDelete: Restrict, onUpdate: Restrict',
  );
  const api = useEngine(engine, {
    models: mode === 'prisma' ? emulated : exampleModels(engine),
    datasource: `relationMode = "${mode}"`,
  });
  const counts = async (...lists: string[]) =>
    Object.values(await api.data(`{ ${lists.map((list) => `${list}Count`)} }`));
  const updateCourse = (data: string, select: string) =>
    api.value(`mutation { updateCourse(where: {id: 1}, data: {${data}}) { ${select} } }`);
  const lesson = (position: number) => `{position: ${position}, title: "L${position}", minutes: 5}`;
  const courseId = (position: number) => `{courseId_position: {courseId: 1, position: ${position}}}`;

  beforeEach(async () => {
    const wipe = ['Programs', 'Courses', 'Members', 'Tags', 'Subjects'].map(
      (list) => `deleteAll${list}(confirm: true) { count }`,
    );
    await api.data(`mutation { ${wipe}
      smartInsertMembers(rows: [${['ash', 'elm', 'oak'].map((handle, index) => `{id: ${index + 1}, handle: "${handle}", email: "${handle}@"}`)}]) { failed }
      createCourse(data: {id: 1, code: "A", title: "First", price: "0.1", teacherId: 1, mentorId: 2, lessons: {create: [${lesson(1)}, ${lesson(2)}]},
        tags: {create: [{name: "x"}, {name: "y"}]}, students: {connect: [{id: 2}]}}) { id } }`);
  });

  it('keep an omitted field, clear a null one and add exactly', async () => {
    expect(
      await api.value(
        'mutation { updateCourse(where: {code: "A"}, data: {mentorId: null}, increment: {price: "0.2"}) { title mentorId price } }',
      ),
    ).toEqual({
      title: 'First',
      mentorId: null,
      price: '0.3',
    });
    const upsert = 'mutation { upsertTag(where: {name: "z"}, create: {name: "z"}, update: {name: "zz"}) { name } }';
    expect([await api.value(upsert), await api.value(upsert)]).toEqual([{ name: 'z' }, { name: 'zz' }]);
  });

  it('name the cause of a refusal', async () => {
    for (const [mutation, error] of [
      [
        'createMember(data: {handle: "ash", email: "new"})',
        { code: 'UNIQUE_VIOLATION', message: 'Another Member has the same handle.' },
      ],
      [
        'createCourse(data: {code: "B", title: "t", teacherId: 99})',
        { code: 'FOREIGN_KEY_VIOLATION', message: 'Course.teacherId refers to no existing Member.' },
      ],
      [
        'createCourse(data: {code: "B", title: "t"})',
        { code: 'NOT_NULL_VIOLATION', message: 'Course.teacherId is required.' },
      ],
      ['updateCourse(where: {id: 1}, data: {title: null})', { code: 'NOT_NULL_VIOLATION', fields: ['title'] }],
      ['updateCourse(where: {id: 1}, data: {teacherId: 99})', { code: 'FOREIGN_KEY_VIOLATION', fields: ['teacherId'] }],
      ['updateCourse(where: {id: 1}, data: {teacher: {disconnect: true}})', { code: 'NOT_NULL_VIOLATION' }],
      ['updateMember(where: {id: 1}, data: {teaching: {set: []}})', { code: 'NOT_NULL_VIOLATION' }],
      ['updateCourse(where: {id: 1}, data: {price: 1}, increment: {price: 1})', { code: 'BAD_INPUT' }],
      [
        'updateCourse(where: {id: 1}, data: {mentor: {connect: {id: 1}, create: {handle: "a", email: "a"}}})',
        { code: 'BAD_INPUT' },
      ],
      [
        'updateCourse(where: {id: 1}, data: {tags: {connect: {name: "none"}}})',
        { code: 'NOT_FOUND', message: 'No Tag has this name.' },
      ],
      [
        'updateCourse(where: {id: 1}, data: {students: {update: {where: {id: 3}, data: {email: "e"}}}})',
        { code: 'NOT_FOUND' },
      ],
      ['updateCourse(where: {id: 9}, data: {title: "t"})', { code: 'NOT_FOUND' }],
      ['deleteCourse(where: {id: 9})', { code: 'NOT_FOUND' }],
      [
        'deleteMember(where: {id: 1})',
        {
          code: 'FOREIGN_KEY_VIOLATION',
          message: expect.stringMatching(/^Cannot delete this Member: (Course|other) rows refer to it.$/),
        },
      ],
    ] as const) {
      expect(await api.error(`mutation { ${mutation} { id } }`), mutation).toMatchObject(error);
    }
  });

  it('keep nothing and show nothing of an operation in which any field fails', async () => {
    for (const failing of [
      'createTag(data: {name: "x"}) { id }',
      'deleteMember(where: {id: 1}) { id }',
      'updateTag(where: {name: "x"}, data: {}) { courses(take: -1) { id } }',
      'createCourse(data: {code: "B", title: "t", teacher: {create: {handle: "fir", email: "f", friends: {create: {handle: "yew", email: "ash@"}}}}}) { id }',
    ]) {
      const result = await api.send(
        `mutation { a: createTag(data: {name: "a"}) { id } bad: ${failing} smartInsertTags(rows: {name: "b"}) { inserted } }`,
      );
      expect(result).toEqual({
        data: null,
        errors: [expect.objectContaining({ path: expect.arrayContaining(['bad']) })],
      });
      expect(await counts('tags', 'members', 'courses')).toEqual([2, 3, 1]);
    }
  });

  it('show each field the writes before it, and a deleted row as it last was', async () => {
    const lessons = 'lessons { position }';
    expect(
      await api.data(`mutation { a: deleteLesson(where: ${courseId(1)}) { course { ...L } } b: updateCourse(where: {id: 1}, data: {}) { ...L } deleteCourse(where: {id: 1}) { ...L } }
        fragment L on Course { ${lessons} }`),
    ).toEqual({
      a: { course: { lessons: [{ position: 1 }, { position: 2 }] } },
      b: { lessons: [{ position: 2 }] },
      deleteCourse: { lessons: [{ position: 2 }] },
    });
    expect(await counts('courses', 'lessons', 'enrollments', 'tags', 'members')).toEqual([0, 0, 0, 2, 3]);
  });

  it('update and delete many, but never by an empty filter', async () => {
    for (const where of [
      '{}',
      '{id: {equals: $unset}}',
      '{OR: [{id: {equals: 1}}, {id: {in: [$unset2]}, name: {}}]}',
      '{AND: []}',
      '{courses: {some: {id: {equals: $unset}}}}',
      '{id: {notIn: []}}',
    ]) {
      const declared = where.includes('$unset2')
        ? '($unset2: Int! = 1)'
        : where.includes('$unset')
          ? '($unset: Int)'
          : '';
      for (const field of [`deleteManyTags(where: ${where})`, `updateManyTags(where: ${where}, data: {name: "n"})`]) {
        expect(await api.error(`mutation ${declared} { ${field} { count } }`), field).toMatchObject({
          code: 'EMPTY_FILTER',
        });
      }
    }
    expect(await api.error('mutation { deleteAllTags(confirm: false) { count } }')).toMatchObject({
      code: 'BAD_INPUT',
    });
    expect(
      await api.data(`mutation {
        a: updateManyLessons(where: {course: {code: {equals: "A"}}}, increment: {minutes: 2}) { count }
        b: updateManyCourses(where: {lessons: {every: {minutes: {equals: 7}}}}, data: {title: "First"}) { count }
        c: deleteManyTags(where: {name: {in: ["x", "q"]}, courses: {some: {tags: {some: {name: {equals: "y"}}}}}}) { count } }`),
    ).toEqual({ a: { count: 2 }, b: { count: 1 }, c: { count: 1 } });
    expect(await api.value('{ course(where: {id: 1}) { tags { name } } }')).toEqual({ tags: [{ name: 'y' }] });
  });

  it('cascade as the schema declares', async () => {
    await api.data(
      'mutation { updateMember(where: {id: 2}, data: {id: 20, profile: {create: {}}, friends: {connect: {id: 3}}}) { id } updateMember2: updateMember(where: {id: 20}, data: {id: 21}) { id } }',
    );
    expect(
      await api.value('{ course(where: {id: 1}) { mentorId students { id friends { id } profile { memberId } } } }'),
    ).toEqual({
      mentorId: 21,
      students: [{ id: 21, friends: [{ id: 3 }], profile: { memberId: 21 } }],
    });
    await api.data(
      'mutation { deleteMember(where: {id: 21}) { id } createMember(data: {id: 21, handle: "new", email: "new"}) { id } }',
    );
    expect(await api.value('{ course(where: {id: 1}) { mentorId studentsCount } }')).toEqual({
      mentorId: null,
      studentsCount: 0,
    });
    expect(await api.value('{ member(where: {id: 21}) { profile { bio } friendsCount } }')).toEqual({
      profile: null,
      friendsCount: 0,
    });
    const orphans = await api.value(
      'mutation { smartInsertLessons(rows: [{courseId: 9, position: 1, title: "t", minutes: 1}]) { failures { code } } }',
    );
    expect(orphans.failures).toEqual([{ code: 'FOREIGN_KEY_VIOLATION' }]);
  });

  it('edit a one-to-many, deleting its orphans', async () => {
    const positions = async (operations: string) =>
      (await updateCourse(`lessons: {${operations}}`, 'lessons { position minutes }')).lessons.map(
        ({ position, minutes }) => `${position}:${minutes}`,
      );
    expect(
      await positions(
        `create: [${lesson(3)}, ${lesson(4)}], update: [{where: ${courseId(1)}, increment: {minutes: 1}}, {where: ${courseId(1)}, increment: {minutes: 1}}]`,
      ),
    ).toEqual(['1:7', '2:5', '3:5', '4:5']);
    expect(
      await positions(
        `disconnect: ${courseId(2)}, delete: ${courseId(3)}, connectOrCreate: [{where: ${courseId(4)}, create: ${lesson(9)}}, {where: ${courseId(5)}, create: ${lesson(5)}}]`,
      ),
    ).toEqual(['1:7', '4:5', '5:5']);
    expect(await positions(`set: [${courseId(4)}]`)).toEqual(['4:5']);
    expect(await counts('lessons')).toEqual([1]);
    expect(
      await api.value(
        'mutation { updateMember(where: {id: 3}, data: {mentoring: {connect: {code: "A"}}}) { mentoringCount } }',
      ),
    ).toEqual({ mentoringCount: 1 });
    expect(
      await api.value('mutation { updateMember(where: {id: 3}, data: {mentoring: {set: []}}) { mentoringCount } }'),
    ).toEqual({ mentoringCount: 0 });
    expect(await counts('courses')).toEqual([1]);
  });

  it('edit a to-one from either side', async () => {
    const mentor = async (operation: string) =>
      (await updateCourse(`mentor: {${operation}}`, 'mentor { handle }')).mentor?.handle;
    expect(await mentor('update: {handle: "elder"}')).toBe('elder');
    expect(await mentor('connectOrCreate: {where: {handle: "fir"}, create: {handle: "fir", email: "f"}}')).toBe('fir');
    expect(await mentor('delete: true')).toBeUndefined();
    expect(await mentor('connect: {email: "oak@"}')).toBe('oak');
    expect(await mentor('disconnect: true')).toBeUndefined();
    expect(await counts('members')).toEqual([3]);
    const profile = async (operation: string) =>
      (
        await api.value(
          `mutation { updateMember(where: {id: 1}, data: {profile: {${operation}}}) { profile { bio } } }`,
        )
      ).profile?.bio;
    expect([
      await profile('create: {bio: "a"}'),
      await profile('create: {bio: "b"}'),
      await profile('update: {bio: "c"}'),
      await profile('disconnect: true'),
    ]).toEqual(['a', 'b', 'c', undefined]);
    expect(await counts('profiles')).toEqual([0]);
  });

  it('edit many-to-manys, and the columns of their links', async () => {
    const tags = async (operations: string) =>
      (await updateCourse(`tags: {${operations}}`, 'tags(orderBy: {name: asc}) { name }')).tags.map(({ name }) => name);
    const either = '{where: {name: "z"}, create: {name: "z"}}';
    expect(
      await tags(`connect: {name: "x"}, connectOrCreate: [${either}, ${either}], disconnect: {name: "y"}`),
    ).toEqual(['x', 'z']);
    expect(await tags('set: [{name: "y"}, {name: "z"}], update: {where: {name: "z"}, data: {name: "w"}}')).toEqual([
      'w',
      'y',
    ]);
    expect(await tags('delete: {name: "w"}')).toEqual(['y']);
    expect(await counts('tags')).toEqual([2]);
    const { studentsConnection } = await updateCourse(
      'students: {connect: [{id: 2, link: {grade: 60}}, {id: 3}], create: {id: 4, handle: "fir", email: "f", link: {grade: 80}}}',
      'studentsConnection { edges { node { id } link { grade } } }',
    );
    expect(studentsConnection.edges.map(({ node, link }) => [node.id, link.grade])).toEqual([
      [2, 60],
      [3, null],
      [4, 80],
    ]);
  });

  it('make and end a friendship from either side', async () => {
    const befriend = (id: number, operation: string) =>
      api.data(`mutation { updateMember(where: {id: ${id}}, data: {friends: {${operation}}}) { id } }`);
    const friends = async () =>
      (await api.value('{ members { friends { id } } }')).map((member) => member.friends.map(({ id }) => id));
    await befriend(1, 'connect: [{id: 2}, {id: 3}]');
    await befriend(2, 'connect: {id: 1}');
    expect(await friends()).toEqual([[2, 3], [1], [1]]);
    await befriend(2, 'disconnect: {id: 1}');
    await befriend(3, 'set: [{id: 2}]');
    expect(await friends()).toEqual([[], [3], [2]]);
  });

  it('create 1,000 nested rows with as many statements as 10', async () => {
    const sent: number[] = [];
    for (const size of [10, 1000]) {
      const teaching = range(size).map((index) => ({
        code: `${size}-${index}`,
        title: 't',
        tags: { connect: [{ name: 'x' }] },
        lessons: { create: [{ position: 1, title: 't', minutes: 1 }] },
      }));
      const data = { handle: `h${size}`, email: `e${size}`, teaching: { create: teaching } };
      expect(
        await api.value('mutation ($data: MemberCreate!) { createMember(data: $data) { teachingCount } }', { data }),
      ).toEqual({ teachingCount: size });
      sent.push(api.statements.length);
    }
    expect(sent[1]).toBe(sent[0]);
    expect(await counts('lessons')).toEqual([1012]);
  });

  it('create and delete rows with circular keys', async () => {
    const select = '{ currentVersion { year } versions { year } }';
    expect(
      await api.data(`mutation {
        a: createProgram(data: {name: "a", currentVersion: {create: {year: 2, syllabus: ""}}, versions: {create: {year: 1, syllabus: ""}}}) ${select}
        b: createProgram(data: {id: 5000, name: "b", versions: {create: {year: 7, syllabus: ""}}, currentVersion: {connect: {programId_year: {programId: 5000, year: 7}}}}) ${select}
        c: updateProgram(where: {name: "b"}, data: {currentVersion: {create: {year: 8, syllabus: ""}}}) ${select} }`),
    ).toEqual({
      a: { currentVersion: { year: 2 }, versions: [{ year: 2 }, { year: 1 }] },
      b: { currentVersion: { year: 7 }, versions: [{ year: 7 }] },
      c: { currentVersion: { year: 8 }, versions: [{ year: 8 }, { year: 7 }] },
    });
    await api.data(
      'mutation { deleteProgram(where: {name: "a"}) { id } deleteManyPrograms(where: {name: {equals: "b"}}) { count } }',
    );
    expect(await counts('programs', 'programVersions')).toEqual([0, 0]);
  });

  it("write both of a subtype's tables, in bulk too", async () => {
    const mail = (id: number | null, more = '') =>
      `{${id ? `id: ${id},` : ''} text: "t", subjectLine: "s", memberId: 1 ${more}}`;
    const data = await api.data(`mutation {
      createNotification(data: {id: 900, text: "plain", memberId: 1}) { __typename }
      createEmailNotification(data: ${mail(901)}) { channel member { id } }
      upsertAllEmailNotifications(rows: [${mail(900)}, {id: 901, text: "new text", subjectLine: "new line"}, ${mail(902)}, {text: "t", memberId: 1}, ${mail(null)}]) {
        inserted updated failures { index code } rows(take: 1) { text subjectLine } }
      updateManyEmailNotifications(where: {id: {equals: 902}}, data: {text: "many"}) { count }
      createVideoLesson(data: {courseId: 1, position: 3, title: "v", minutes: 1, videoUrl: "u"}) { format } }`);
    expect(data).toEqual({
      createNotification: { __typename: 'NotificationBase' },
      createEmailNotification: { channel: 'email', member: { id: 1 } },
      upsertAllEmailNotifications: {
        inserted: 2,
        updated: 1,
        failures: [
          { index: 0, code: 'UNIQUE_VIOLATION' },
          { index: 3, code: 'NOT_NULL_VIOLATION' },
        ],
        rows: [{ text: 'new text', subjectLine: 'new line' }],
      },
      updateManyEmailNotifications: { count: 1 },
      createVideoLesson: { format: 'video' },
    });
    expect(await counts('notifications', 'emailNotifications', 'videoLessons')).toEqual([4, 3, 1]);
    await api.data(
      'mutation { deleteEmailNotification(where: {id: 901}) { id } deleteNotification(where: {id: 902}) { id } deleteAllVideoLessons(confirm: true) { count } }',
    );
    expect(await counts('notifications', 'emailNotifications', 'lessons')).toEqual([2, 1, 2]);
    expect(await api.value('mutation { deleteAllEmailNotifications(confirm: true) { count } }')).toEqual({ count: 1 });
    expect(await api.value('{ notifications { text } }')).toEqual([{ text: 'plain' }]);
  });

  it('lose no update and make no double among rival callers', async () => {
    await Promise.all(
      range(8).map((caller) => {
        const increments = [1, 2].map(
          (position) => `l${position}: updateLesson(where: ${courseId(position)}, increment: {minutes: 1}) { id }`,
        );
        return api.data(
          `mutation { upsertTag(where: {name: "raced"}, create: {name: "raced"}, update: {}) { id } ${increments.slice(caller % 2)} }`,
        );
      }),
    );
    expect(await api.value('{ lessons(orderBy: {position: asc}) { minutes } }')).toEqual([
      { minutes: 9 },
      { minutes: 13 },
    ]);
    const claims = await Promise.all(
      range(8).map(() =>
        api.value(
          'mutation { updateManyCourses(where: {published: {equals: false}}, data: {published: true}) { count } }',
        ),
      ),
    );
    expect(claims.filter(({ count }) => count > 0)).toHaveLength(1);
    expect(await counts('tags')).toEqual([3]);
  });
});
