import { beforeAll, describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { EXAMPLE_CONFIG, EXAMPLE_SEED, exampleModels, range } from '../support/example.js';
import { useEngine } from '../support/gateway.js';

const pluck = (rows, field = 'handle') => rows.map((row) => row[field]);

describe.each(ENGINES)('reading relationships on %s', (engine) => {
  const api = useEngine(engine, {
    models: exampleModels(engine),
    config: { ...EXAMPLE_CONFIG, limits: { rows: 300_000 } },
  });
  beforeAll(() => api.data(EXAMPLE_SEED));

  it('keeps aliases with different arguments apart, through fragments and directives', async () => {
    const query = `query ($yes: Boolean!) {
      member(where: {handle: "maple"}) {
        cheap: teaching(where: {price: {lt: 100}}) { code }
        dear: teaching(orderBy: {price: desc}, take: 1) { ...Priced }
        dear: teaching(orderBy: {price: desc}, take: 1) { title @include(if: $yes) }
        ... @skip(if: $yes) { profile { bio } }
      }
    } fragment Priced on Course { price }`;
    for (const client of [api, api.plain]) {
      expect(await client.value(query, { yes: true })).toEqual({
        cheap: [{ code: 'SQL-101' }],
        dear: [{ price: '149.5', title: 'Reading query plans' }],
      });
      expect(api.statements).toHaveLength(3);
      expect(await client.value(query, { yes: false })).toEqual({
        cheap: [{ code: 'SQL-101' }],
        dear: [{ price: '149.5' }],
        profile: { bio: 'Teaches databases.' },
      });
    }
  });

  it('reads only the selected columns, and joins to-ones into their parent', async () => {
    await api.data('{ courses { title teacher { handle profile { bio } } } }');
    expect(api.statements).toHaveLength(1);
    expect(api.statements[0]).not.toMatch(/price|email|links/);
  });

  it('filters and orders through every kind of relation', async () => {
    const handles = async (args: string) => pluck(await api.value(`{ members(${args}) { handle } }`));
    expect(await handles('where: {courses: {some: {level: {equals: ADVANCED}}}}')).toEqual(['cedar']);
    expect(await handles('where: {friends: {some: {handle: {equals: "maple"}}}}')).toEqual(['birch', 'cedar']);
    expect(await handles('where: {following: {none: {}}, profile: null}')).toEqual(['birch', 'alder']);
    expect(
      await handles(
        'where: {teaching: {some: {reviews: {some: {stars: {lt: 5}}}, subject: {name: {contains: "tun"}}}}}',
      ),
    ).toEqual(['maple']);
    expect(await handles('where: {teaching: {some: {reviews: {some: {stars: {equals: 1}}}}}}')).toEqual([]);
    expect(await handles('orderBy: [{friendsCount: desc}, {handle: desc}], take: 3')).toEqual([
      'maple',
      'cedar',
      'birch',
    ]);
    expect(await handles('orderBy: {enrollmentsAggregate: {max: {grade: descNullsLast}}}, take: 2')).toEqual([
      'cedar',
      'rowan',
    ]);
    expect(
      pluck(
        await api.value(
          '{ emailNotifications(where: {member: {handle: {equals: "cedar"}}, text: {contains: "open"}}) { subjectLine } }',
        ),
        'subjectLine',
      ),
    ).toEqual(['Welcome']);
    expect(await api.value('{ videoLessons { videoUrl course { code } } }')).toEqual([
      { videoUrl: 'https://example.com/joins', course: { code: 'SQL-101' } },
    ]);
  });

  it('pages a relation for each parent, with totals and links', async () => {
    const page = (args: string) =>
      api.value(
        `{ courses { studentsConnection(orderBy: {handle: asc} ${args}) { totalCount edges { cursor link { grade } } pageInfo { hasNextPage } } } }`,
      );
    const first = pluck(await page('first: 1'), 'studentsConnection');
    expect(api.statements).toHaveLength(2);
    const summary = ({ totalCount, edges, pageInfo }) => [
      totalCount,
      edges.map(({ link }) => link.grade),
      pageInfo.hasNextPage,
    ];
    expect(first.map(summary)).toEqual([
      [3, [null], true],
      [1, [85], false],
      [0, [], false],
    ]);
    const next = pluck(await page(`first: 5, after: "${first[0].edges[0].cursor}"`), 'studentsConnection');
    expect(next.map(summary)).toEqual([
      [3, [92, 78], false],
      [1, [85], false],
      [0, [], false],
    ]);
  });

  it('measures and groups', async () => {
    expect(
      await api.value('{ coursesAggregate { count sum { price } avg { id } min { level title } max { price } } }'),
    ).toMatchObject({
      count: 3,
      sum: { price: '238.5' },
      avg: { id: 2 },
      min: { title: 'Designing a GraphQL API' },
      max: { price: '149.5' },
    });
    expect(await api.value('{ coursesAggregate(where: {id: {lt: 0}}) { count sum { price } avg { price } } }')).toEqual(
      { count: 0, sum: { price: null }, avg: { price: null } },
    );
    expect(
      pluck(
        await api.value('{ courses { enrollmentsAggregate { count sum { grade } avg { grade } } } }'),
        'enrollmentsAggregate',
      ),
    ).toEqual([
      { count: 3, sum: { grade: '170' }, avg: { grade: 85 } },
      { count: 1, sum: { grade: '85' }, avg: { grade: 85 } },
      { count: 0, sum: { grade: null }, avg: { grade: null } },
    ]);
    const groups = (args: string) =>
      api.value(`{ lessonsGroupBy(by: [courseId] ${args}) { key { courseId } count sum { minutes } } }`);
    const [one, two, three] = [
      [1, 3, '50'],
      [2, 2, '85'],
      [3, 1, '30'],
    ].map(([courseId, count, minutes]) => ({ key: { courseId }, count, sum: { minutes } }));
    expect(await groups('orderBy: {sum: {minutes: desc}}')).toEqual([two, one, three]);
    expect(await groups('having: {sum: {minutes: {gt: 9, lt: 60}}}, orderBy: {courseId: desc}')).toEqual([three, one]);
    expect(
      await groups('having: {OR: [{count: {gte: 3}}, {avg: {minutes: {equals: 42.5}}}]}, skip: 1, take: 1'),
    ).toEqual([two]);
    expect(
      await api.value(
        '{ coursesGroupBy(by: [published, mentorId], orderBy: {mentorId: ascNullsLast}) { key { published mentorId } avg { price } } }',
      ),
    ).toEqual([
      { key: { published: true, mentorId: 2 }, avg: { price: '0' } },
      { key: { published: false, mentorId: null }, avg: { price: '89' } },
      { key: { published: true, mentorId: null }, avg: { price: '149.5' } },
    ]);
    expect(await api.error('{ lessonsGroupBy(by: [courseId], orderBy: {title: asc}) { count } }')).toMatchObject({
      code: 'BAD_INPUT',
    });
  });

  it('labels rows and describes models', async () => {
    expect(
      await api.data(
        '{ member(where: {id: 1}) { _label } tag(where: {id: 1}) { _label } follows(take: 1) { _label } }',
      ),
    ).toEqual({
      member: { _label: 'maple' },
      tag: { _label: 'sql' },
      follows: [{ _label: 'Follow 3 1' }],
    });
    const models = await api.value(
      '{ _models { name keys { name fields primary } relations { name model kind through } } }',
    );
    expect(models.find(({ name }) => name === 'Enrollment').keys).toEqual([
      { name: 'studentId_courseId', fields: ['studentId', 'courseId'], primary: true },
    ]);
    expect(models.find(({ name }) => name === 'Course').relations).toContainEqual({
      name: 'students',
      model: 'Member',
      kind: 'MANY_TO_MANY',
      through: 'Enrollment',
    });
  });

  it('walks trees to any depth, and ends on cycles', async () => {
    // 100 → 101 → … → 1599, and 2000 → 2001 → 2002 → 2003 → 2001.
    const chain = range(1500, 100).map((id) => ({ id, name: `s${id}`, parentId: id === 1599 ? null : id + 1 }));
    const loop = [
      [2000, 2001],
      [2001, 2002],
      [2002, 2003],
      [2003, 2001],
      [2004, 2004],
    ].map(([id, parentId]) => ({ id, name: `s${id}`, parentId }));
    expect(
      await api.value('mutation ($rows: [SubjectRow!]!) { smartInsertSubjects(rows: $rows) { failed } }', {
        rows: [...chain, ...loop],
      }),
    ).toEqual({ failed: 0 });
    const walk = async (id: number, field: string) =>
      pluck((await api.value(`{ subject(where: {id: ${id}}) { found: ${field} { id } } }`)).found, 'id');
    expect(await walk(100, 'ancestors')).toEqual(range(1499, 101));
    expect(await walk(1599, 'descendants(maxDepth: 2)')).toEqual([1598, 1597]);
    expect(await walk(1599, 'descendants(where: {id: {lt: 102}})')).toEqual([101, 100]);
    expect(await walk(100, 'ancestors(maxDepth: 0)')).toEqual([]);
    const looped = await api.value('{ subjects(where: {id: {gte: 2000}}) { ancestors { id } descendants { id } } }');
    expect(api.statements).toHaveLength(3);
    expect(looped.map(({ ancestors, descendants }) => [pluck(ancestors, 'id'), pluck(descendants, 'id')])).toEqual([
      [[2001, 2002, 2003], []],
      [
        [2002, 2003],
        [2000, 2003, 2002],
      ],
      [
        [2003, 2001],
        [2001, 2000, 2003],
      ],
      [
        [2001, 2002],
        [2002, 2001, 2000],
      ],
      [[], []],
    ]);
  });

  it('samples by limit or by percent', async () => {
    const sample = async (args: string) =>
      pluck(await api.value(`{ subjectsSample(where: {id: {gte: 100, lt: 1100}}, ${args}) { id } }`), 'id');
    const [first, second] = [await sample('limit: 20'), await sample('percent: 2')];
    expect([new Set(first).size, new Set(second).size]).toEqual([20, 20]);
    expect(first).not.toEqual(second);
    for (const args of ['', '(limit: 1, percent: 1)', '(percent: 101)']) {
      expect(await api.error(`{ subjectsSample${args} { id } }`)).toMatchObject({ code: 'BAD_INPUT' });
    }
  });

  it('sends as many statements for 1,000 parents as for 10', async () => {
    const ids = range(1000, 100);
    await api.data(
      `mutation ($members: [MemberRow!]!, $courses: [CourseRow!]!, $enrollments: [EnrollmentRow!]!, $mails: [EmailNotificationRow!]!) {
        smartInsertMembers(rows: $members) { failed } smartInsertCourses(rows: $courses) { failed }
        smartInsertEnrollments(rows: $enrollments) { failed } smartInsertEmailNotifications(rows: $mails) { failed } }`,
      {
        members: ids.map((id) => ({ id, handle: `m${id}`, email: `m${id}` })),
        courses: ids.map((id) => ({ id, code: `c${id}`, title: 't', teacherId: id, subjectId: 3 })),
        enrollments: ids.map((id) => ({ studentId: id, courseId: id })),
        mails: ids.map((id) => ({ memberId: id, text: 't', subjectLine: `s${id}` })),
      },
    );
    const query = `query ($take: Int) { members(where: {id: {gte: 100}}, take: $take) {
      profile { bio } friends { id } followersCount enrollmentsAggregate { count }
      notifications(take: 2) { ... on EmailNotification { subjectLine member { id } } }
      coursesConnection(first: 2) { totalCount edges { link { grade } node { tags { name } reviews { stars } subject { ancestors { name } } } } } } }`;
    for (const take of [10, 1000]) {
      const members = await api.value(query, { take });
      expect(members).toHaveLength(take);
      expect(members.at(-1).notifications).toEqual([{ subjectLine: `s${99 + take}`, member: { id: 99 + take } }]);
      expect(api.statements).toHaveLength(12);
    }
  });

  it('takes 100,000 keys in a list and in a batch', async () => {
    const rows = range(100_000, 100).map((id) => ({ id, name: `t${id}` }));
    await api.data('mutation ($rows: [TagRow!]!) { smartInsertTags(rows: $rows) { failed } }', { rows });
    const tags = await api.value(
      'query ($names: [String!]) { tags(where: {name: {in: $names}}) { courses(take: 1) { id } } }',
      { names: ['sql', ...pluck(rows, 'name')] },
    );
    expect([tags.length, tags[0], tags[1], api.statements.length]).toEqual([
      100_001,
      { courses: [{ id: 1 }] },
      { courses: [] },
      2,
    ]);
  });
});

describe.each(ENGINES)('rarer relationships on %s', (engine) => {
  const api = useEngine(engine, {
    config: {
      limits: { rows: 40, bulkRows: 30, inputDepth: 4 },
      relations: {
        'Town.mayor': {
          to: 'Person',
          fields: ['name'],
          references: ['town'],
          many: false,
          where: { age: { gte: 18 } },
        },
      },
    },
    models: `
      model Person {
        id       Int      @id
        town     String?
        age      Int      @default(30)
        motherId Int?
        fatherId Int?
        mother   Person?  @relation("Mother", fields: [motherId], references: [id])
        father   Person?  @relation("Father", fields: [fatherId], references: [id])
        borne    Person[] @relation("Mother")
        sired    Person[] @relation("Father")
        /// @gateway.symmetric(name: "rivals")
        feudsA   Feud[]   @relation("A")
        feudsB   Feud[]   @relation("B")
        /// @gateway.through(name: "towns", to: "town")
        /// @gateway.orderBy(year: desc)
        visits   Visit[]
      }
      model Feud {
        id    Int     @id @default(autoincrement())
        aId   Int
        bId   Int
        cause String?
        a     Person  @relation("A", fields: [aId], references: [id])
        b     Person  @relation("B", fields: [bId], references: [id])
      }
      model Town {
        name   String  @id
        visits Visit[]
      }
      model Visit {
        id       Int    @id
        year     Int
        personId Int
        townName String
        person   Person @relation(fields: [personId], references: [id])
        town     Town   @relation(fields: [townName], references: [name])
      }`,
  });
  beforeAll(() =>
    api.data(`mutation {
      smartInsertPeople(rows: [{id: 1, town: "Ash", age: 9, motherId: 2, fatherId: 3}, {id: 2, town: "Ash"}, {id: 3, town: "Ash"}, {id: 4}]) { failed }
      smartInsertTowns(rows: [{name: "Ash"}, {name: "Elm"}]) { failed }
      smartInsertFeuds(rows: [{aId: 1, bId: 2, cause: "first"}, {aId: 2, bId: 1}, {aId: 1, bId: 2}, {aId: 3, bId: 1}, {aId: 1, bId: 1}]) { failed }
      smartInsertVisits(rows: [{id: 1, year: 2001, personId: 1, townName: "Ash"}, {id: 2, year: 2005, personId: 1, townName: "Elm"}, {id: 3, year: 2003, personId: 1, townName: "Ash"}]) { failed }
    }`),
  );

  it('gives a row once however many links lead to it, in the order of the links', async () => {
    expect(await api.value('{ person(where: {id: 1}) { rivals { id } rivalsCount towns { name } } }')).toEqual({
      rivals: [{ id: 1 }, { id: 2 }, { id: 3 }],
      rivalsCount: 3,
      towns: [{ name: 'Elm' }, { name: 'Ash' }],
    });
    expect(await api.value('{ person(where: {id: 2}) { rivalsConnection { edges { link { cause } } } } }')).toEqual({
      rivalsConnection: { edges: [{ link: { cause: 'first' } }] },
    });
    expect(
      await api.value(
        'mutation { updatePerson(where: {id: 2}, data: {rivals: {disconnect: {id: 1}, connect: {id: 4, link: {cause: "new"}}}}) { rivals { id } } }',
      ),
    ).toEqual({ rivals: [{ id: 4 }] });
    expect(await api.value('{ feudsCount }')).toBe(3);
  });

  it('asks which tree to walk where there are several', async () => {
    expect(await api.value('{ person(where: {id: 1}) { ancestors(via: father) { id } } }')).toEqual({
      ancestors: [{ id: 3 }],
    });
    expect(await api.error('{ person(where: {id: 1}) { ancestors { id } } }')).toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining('via: mother or father'),
    });
  });

  it('gives a declared to-one its first match', async () => {
    for (const client of [api, api.plain])
      expect(await client.value('{ towns { mayor { id } } }')).toEqual([{ mayor: { id: 2 } }, { mayor: null }]);
  });

  it('stops at the limits rather than cutting a list short', async () => {
    const people = (from: number, count: number) => ({ rows: range(count, from).map((id) => ({ id, motherId: 4 })) });
    const insert = 'mutation ($rows: [PersonRow!]!) { smartInsertPeople(rows: $rows) { inserted } }';
    expect(await api.error(insert, people(10, 31))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await api.data(insert, people(10, 30));
    for (const client of [api, api.plain]) {
      expect(await client.value('{ people { id } }')).toHaveLength(34);
      // Only 34 rows are read for this, but 900 would be sent.
      for (const query of [
        '{ people { id } again: people { id } }',
        '{ people(skip: 4, take: 3) { mother { borne { id } } } }',
      ]) {
        expect(await client.send(query)).toEqual({
          data: null,
          errors: [expect.objectContaining({ extensions: { code: 'LIMIT_EXCEEDED' } })],
        });
      }
    }
    const deep = { mother: { mother: { mother: { id: { equals: 1 } } } } };
    expect(
      await api.error('query ($where: PersonWhere) { people(where: $where) { id } }', { where: deep }),
    ).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(await api.error('{ people(where: {mother: {mother: {mother: {id: {equals: 1}}}}}) { id } }')).toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
  });
});
