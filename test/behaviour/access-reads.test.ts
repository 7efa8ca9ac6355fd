import { describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useEngine } from '../support/gateway.js';
import {
  MODEL_NAMES,
  MODELS,
  randomOrderEntry,
  randomRows,
  randomWhere,
  SHAPES,
  store,
} from '../support/library-world.js';
import { type Random, seeded } from '../support/random.js';
import { EXAMPLE_CONFIG, EXAMPLE_SEED, exampleModels, range } from '../support/example.js';

/** A random question, in which no foreign key is selected: a database that lacks a row holds no key to it. */
function randomQuery(random: Random, engine) {
  const variables = {};
  const declared: string[] = [];
  const variable = (type: string, value: unknown) => {
    variables[`v${declared.length}`] = value;
    return `$v${declared.push(`$v${declared.length}: ${type}`) - 1}`;
  };
  const where = (model) =>
    `where: ${variable(`${model}Where`, random.chance(60) ? randomWhere(random, model, engine) : null)}`;
  const ordered = (model) =>
    `${where(model)} orderBy: ${variable(
      `[${model}OrderBy!]`,
      random.several(2, () => randomOrderEntry(random, model).ours),
    )}`;
  const many = (name: string, model, depth: number) =>
    random.pick([
      () => `${name}(${ordered(model)} take: 4) ${selection(model, depth)}`,
      () =>
        `${name}Connection(${ordered(model)} last: 3) { totalCount pageInfo { hasPreviousPage startCursor } nodes ${selection(model, depth)} }`,
      () => `${name}Count(${where(model)})`,
      () => `${name}Aggregate(${where(model)}) { count sum { id } max { id } }`,
    ])();
  const selection = (model, depth: number): string => {
    const parts = ['id', '_label'];
    if (depth > 0) {
      for (const [name, target] of Object.entries(SHAPES[model].one))
        parts.push(`${name} ${selection(target, depth - 1)}`);
      for (const [name, target] of Object.entries(SHAPES[model].many))
        if (random.chance(50)) parts.push(many(name, target, depth - 1));
      if (model === 'Author' && random.chance(40)) parts.push(`ancestors { id } descendants(${where(model)}) { id }`);
    }
    return `{ ${parts.join(' ')} }`;
  };
  const model = random.pick(MODEL_NAMES);
  const body = `${many(SHAPES[model].list, model, 2)} author(where: {id: ${1 + random.below(10)}}) ${selection('Author', 1)}
    booksGroupBy(by: [genre], ${where('Book')}) { key { genre } count } booksSample(percent: 100) { id }`;
  return { query: `query (${declared}) { ${body} }`, variables };
}

describe.each(ENGINES)('read rules on %s', (engine) => {
  const random = seeded(9);
  const rules = range(6).map(() =>
    Object.fromEntries(
      MODEL_NAMES.map((model) => [
        model,
        { read: { where: { OR: [randomWhere(random, model, engine), { id: { in: { $claim: 'ids' } } }] } } },
      ]),
    ),
  );
  const whole = useEngine(engine, {
    models: MODELS,
    config: { access: Object.fromEntries(rules.map((rule, index) => [`role${index}`, rule])) },
  });
  const part = useEngine(engine, { models: MODELS });

  it("give a role the answer of a database that holds only the role's rows", async () => {
    let hidden = 0;
    for (const [index, rule] of rules.entries()) {
      const rows = randomRows(random);
      await store(whole, rows);
      const ids = random.several(6, () => 1 + random.below(12), 3);
      const visible = {};
      for (const model of MODEL_NAMES) {
        const where = { OR: [rule[model].read.where.OR[0], { id: { in: ids } }] };
        visible[model] = (await whole.prisma[model.toLowerCase()].findMany({ where, select: { id: true } })).map(
          ({ id }) => id,
        );
      }
      const seen = (model: string, id) => visible[model].includes(id);
      hidden += 45 - MODEL_NAMES.reduce((sum, model) => sum + visible[model].length, 0);
      await store(part, {
        authors: rows.authors
          .filter(({ id }) => seen('Author', id))
          .map((row) => ({ ...row, mentorId: seen('Author', row.mentorId) ? row.mentorId : null })),
        books: rows.books
          .filter(({ id }) => seen('Book', id))
          .map((row) => ({ ...row, authorId: seen('Author', row.authorId) ? row.authorId : null })),
        shelves: rows.shelves.filter(({ id }) => seen('Shelf', id)),
        shelved: rows.shelved.filter(([shelf, book]) => seen('Shelf', shelf) && seen('Book', book)),
        admired: rows.admired.filter((pair) => pair.every((id) => seen('Author', id))),
      });
      for (let run = 0; run < 12; run++) {
        const { query, variables } = randomQuery(random, engine);
        const answers = [
          await whole.as(`role${index}`, { ids: ids.map(String) }).data(query, variables),
          await part.data(query, variables),
        ];
        for (const answer of answers) answer.booksSample.sort((left, right) => left.id - right.id);
        expect(answers[0], JSON.stringify({ rule, query, variables })).toEqual(answers[1]);
      }
    }
    expect(hidden).toBeGreaterThan(40);
  });

  it('match nothing where a claim is missing or unfit, and hold on the direct path', async () => {
    const query = '{ books { id author { id } shelves { id } shelvesCount } }';
    for (const claims of [{}, { ids: null }, { ids: ['one'] }, { ids: { gt: 0 } }])
      expect(await whole.as('role0', claims).value(query)).toEqual([]);
    for (const role of ['role0', 'role1', 'role2']) {
      const direct = await whole.as(role, { ids: [1, 2] }).value(query);
      expect(direct).toEqual(await whole.as(role, { ids: [1, 2] }, false).value(query));
      expect(direct.length).toBeGreaterThan(0);
    }
  });
});

describe.each(ENGINES)('read rules on links, subtypes and hidden keys on %s', (engine) => {
  const me = { equals: { $claim: 'sub' } };
  const access = {
    member: {
      Member: { read: { hide: ['email'], where: { handle: { not: 'birch' } } } },
      Course: { read: { hide: ['id'] } },
      Enrollment: { read: { where: { studentId: me } } },
      Review: { read: { where: { stars: { gte: 5 } } } },
      Lesson: { read: { where: { position: { lt: 3 } }, hide: ['videoUrl'] } },
      Notification: { read: { where: { memberId: me } } },
      EmailNotification: { read: { where: { subjectLine: { not: { $claim: 'muted' } } } } },
    },
  };
  const api = useEngine(engine, { models: exampleModels(engine), config: { ...EXAMPLE_CONFIG, access } });
  const member = (sub: number, muted = '') => api.as('member', { sub, muted });

  it('hide the rows behind a hidden link, and make a required to-one nullable', async () => {
    await api.data(EXAMPLE_SEED);
    expect(
      await member(4).value('{ courses { students { handle } teacher { friends { handle } } reviewsCount } }'),
    ).toEqual([
      { students: [{ handle: 'rowan' }], teacher: { friends: [{ handle: 'cedar' }] }, reviewsCount: 1 },
      { students: [], teacher: { friends: [{ handle: 'cedar' }] }, reviewsCount: 0 },
      { students: [], teacher: null, reviewsCount: 0 },
    ]);
  });

  it("hold a subtype to its base's rule and to its own", async () => {
    const query = '{ notifications { __typename ... on EmailNotification { subjectLine } } emailNotificationsCount }';
    const plain = { __typename: 'NotificationBase' };
    expect(await member(3).data(query)).toEqual({
      notifications: [plain, { __typename: 'EmailNotification', subjectLine: 'Welcome' }],
      emailNotificationsCount: 1,
    });
    expect(await member(3, 'Welcome').data(query)).toEqual({
      notifications: [plain, plain],
      emailNotificationsCount: 0,
    });
    expect(await member(4).data(query)).toEqual({ notifications: [], emailNotificationsCount: 0 });
    expect(await member(4).data('{ videoLessonsCount quizLessonsCount }')).toEqual({
      videoLessonsCount: 1,
      quizLessonsCount: 0,
    });
    const { fields } = await member(4).value('{ __type(name: "VideoLesson") { fields { name } } }');
    expect(fields.map(({ name }) => name)).not.toContain('videoUrl');
  });

  it('seal a cursor that would show a hidden key', async () => {
    const { edges } = await member(4).value('{ coursesConnection { edges { cursor } } }');
    expect(() => JSON.parse(Buffer.from(edges[0].cursor, 'base64url').toString())).toThrow();
    expect(await member(4).value(`{ coursesConnection(after: "${edges[1].cursor}") { nodes { code } } }`)).toEqual({
      nodes: [{ code: 'WEB-201' }],
    });
  });
});
