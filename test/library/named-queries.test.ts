import { beforeAll, describe, expect, test } from 'vitest';
import { ENGINES, providerFor } from '../support/databases.js';
import { quoted, range } from '../support/example.js';
import { useLibrary } from './support.js';

const QUERIES = {
  busiest: {
    model: 'Course',
    description: 'By the number of students.',
    args: { least: 'Int!', most: 'Int!' },
    sql: `SELECT c."id", count(e."studentId") AS students FROM "Course" c LEFT JOIN "Enrollment" e ON e."courseId" = c."id"
      GROUP BY c."id" HAVING count(e."studentId") >= :least ORDER BY students LIMIT :most; -- Isn't :this a comment?`,
  },
  titled: {
    model: 'Course',
    args: { title: 'String' },
    sql: `SELECT "id" FROM "Course" WHERE (:title IS NULL OR "title" = :title) AND "title" <> ':not; one' /* :nor */ ORDER BY "id" DESC`,
  },
  among: {
    model: 'Course',
    args: { codes: '[String!]' },
    sql: 'SELECT "id" FROM "Course" WHERE "code" IN (:codes) ORDER BY "code" DESC',
  },
  except: {
    model: 'Course',
    args: { ids: '[BigInt!]!' },
    sql: 'SELECT "id" FROM "Course" WHERE "id" NOT IN (:ids) ORDER BY "id"',
  },
  suited: {
    model: 'Course',
    args: { levels: '[Level!]!', level: 'Level!', under: 'Decimal!', live: 'Boolean!' },
    sql: 'SELECT * FROM "Course" WHERE ("level" IN (:levels) OR "level" = :level) AND "price" < :under AND "published" = :live ORDER BY "id"',
  },
  joined: {
    model: 'Member',
    args: { since: 'DateTime!' },
    sql: 'SELECT "id" FROM "Member" WHERE "joinedAt" >= :since ORDER BY "joinedAt" DESC',
  },
  ranking: {
    model: 'Enrollment',
    sql: 'WITH graded AS (SELECT * FROM "Enrollment" WHERE "grade" IS NOT NULL) SELECT * FROM graded ORDER BY "grade"',
  },
  taught: {
    model: 'Member',
    sql: 'SELECT "teacherId" AS id FROM "Course" UNION ALL SELECT NULL UNION ALL SELECT 99 ORDER BY id',
  },
  longest: { model: 'Lesson', sql: 'SELECT "id" FROM "Lesson" WHERE "courseId" = 1 ORDER BY "minutes" DESC' },
  keyless: { model: 'Course', sql: 'SELECT "title" FROM "Course"' },
  muddled: { model: 'Course', sql: 'SELECT m."id", c."id" FROM "Member" m JOIN "Course" c ON c."teacherId" = m."id"' },
  broken: { model: 'Course', sql: 'SELECT "id" FROM "Nowhere"' },
  crowd: { model: 'Member', sql: 'SELECT a."id" FROM "Member" a, "Member" b, "Member" c' },
};

describe.each(ENGINES)('named queries on %s', (engine) => {
  const queries = Object.fromEntries(
    Object.entries(QUERIES).map(([name, query]) => [name, { ...query, sql: quoted(engine, query.sql) }]),
  );
  const reader = {
    Course: { read: { where: { published: { equals: true } } } },
    Lesson: { read: { where: { minutes: { gt: 20 } } } },
    $custom: ['Query.busiest'],
  };
  const api = useLibrary(engine, { config: { queries, access: { reader }, limits: { rows: 100 } } });
  const codes = async (call: string, variables?, declared = '') =>
    (await api.value(`query ${declared} { ${call} { code } }`, variables)).map(({ code }) => code).join(' ');

  test('rows come in the order of the SQL, with their relations in batches', async () => {
    expect(await api.value('{ busiest(least: 0, most: 5) { code teacher { handle } enrollmentsCount } }')).toEqual([
      { code: 'WEB-201', teacher: { handle: 'birch' }, enrollmentsCount: 0 },
      { code: 'SQL-301', teacher: { handle: 'maple' }, enrollmentsCount: 1 },
      { code: 'SQL-101', teacher: { handle: 'maple' }, enrollmentsCount: 3 },
    ]);
    expect(api.statements).toHaveLength(4);
    expect(await codes('busiest(least: 1, most: 1)')).toBe('SQL-301');
    expect(await api.value('{ ranking { grade } }')).toEqual([{ grade: 78 }, { grade: 85 }, { grade: 92 }]);
    expect((await api.value('{ taught { id } }')).map(({ id }) => id)).toEqual([1, 1, 2]);
    expect((await api.value('{ longest { __typename } }')).map((row) => row.__typename)).toEqual([
      'VideoLesson',
      'LessonBase',
      'QuizLesson',
    ]);
  });

  test('arguments are bound, and stay values', async () => {
    expect(await codes('titled')).toBe('WEB-201 SQL-301 SQL-101');
    expect(await codes('titled(title: "Reading query plans")')).toBe('SQL-301');
    expect(await codes(`titled(title: "' OR 1=1 -- :title ? $1")`)).toBe('');
    expect(api.statements[0]).not.toContain('1=1');
    expect(await codes('suited(levels: [INTERMEDIATE], level: ADVANCED, under: "149.51", live: true)')).toBe('SQL-301');
    expect(await codes('suited(levels: [BEGINNER, ADVANCED], level: ADVANCED, under: "149.5", live: true)')).toBe(
      'SQL-101',
    );
    expect(await api.value('{ joined(since: "2025-11-20T10:15:00+01:00") { handle } }')).toEqual([
      { handle: 'alder' },
      { handle: 'rowan' },
    ]);
    expect(await api.error('{ joined(since: "soon") { id } }')).toMatchObject({ code: 'BAD_INPUT', fields: ['since'] });
  });

  test('a list may be empty, absent or long', async () => {
    expect(await codes('among(codes: ["SQL-101", "WEB-201", "x"])')).toBe('WEB-201 SQL-101');
    expect(await codes('among(codes: [])')).toBe('');
    expect(await codes('among')).toBe('');
    expect(await codes('except(ids: [])')).toBe('SQL-101 SQL-301 WEB-201');
    expect(await codes('except(ids: $ids)', { ids: range(40_000, 2) }, '($ids: [BigInt!]!)')).toBe('SQL-101');
  });

  test('a role gets the queries granted, and only the rows that it may read', async () => {
    expect(await api.as('reader').value('{ busiest(least: 0, most: 5) { code lessonsCount } }')).toEqual([
      { code: 'SQL-301', lessonsCount: 2 },
      { code: 'SQL-101', lessonsCount: 1 },
    ]);
    const fields = api.engine.schemaFor('reader').getQueryType()!.getFields();
    expect([fields.busiest!.description, fields.titled]).toEqual(['By the number of students.', undefined]);
  });

  test('a fault in the SQL, or too many rows, is an error', async () => {
    expect((await api.error('{ keyless { id } }')).message).toBe(
      'The query keyless does not select the key of Course.',
    );
    expect((await api.error('{ muddled { id } }')).message).toContain('more than one column');
    expect(await api.error('{ broken { id } }')).toEqual({
      code: 'INTERNAL',
      message: expect.not.stringContaining('Nowhere'),
    });
    expect((await api.error('{ crowd { id } }')).code).toBe('LIMIT_EXCEEDED');
  });
});

describe.each(ENGINES)('named queries and keys of every kind on %s', (engine) => {
  const own = {
    postgresql: `$$:a$$ <> $t$'; :b$t$ AND E'\\':c' <> (ARRAY['x'])[1:n]::text`,
    mysql: `'\\':a' <> ":b;" # :c\n`,
    sqlite: `'\\' <> ':a'`,
  }[providerFor(engine)];
  const api = useLibrary(engine, {
    models: `model Mark {
      at     DateTime @map("made_at")
      serial BigInt
      code   Bytes    ${providerFor(engine) === 'mysql' ? '@db.VarBinary(8)' : ''}
      n      Int
      @@id([at, serial, code])
    }`,
    config: {
      queries: {
        byCode: {
          model: 'Mark',
          args: { code: 'Bytes!' },
          sql: quoted(engine, 'SELECT * FROM "Mark" WHERE code = :code AND ') + own,
        },
      },
    },
  });
  const mark = { at: '2026-01-31T09:30:00.123Z', serial: '9007199254740993', code: 'AP8Q', n: 1 };
  beforeAll(() => api.value('mutation ($data: MarkCreate!) { createMark(data: $data) { n } }', { data: mark }));

  test("the key is read exactly, and the engine's own quoting is respected", async () => {
    expect(await api.value('{ byCode(code: "AP8Q") { at serial code n } }')).toEqual([mark]);
  });
});
