import { GraphQLError } from 'graphql';
import { GatewayError } from '../../src/index.js';

function computedFields(builder) {
  builder.prismaObjectFields('Course', (t) => ({
    teaser: t.string({
      select: { title: true, price: true },
      resolve: (course) => `${course.title} for ${course.price.toFixed(2)}`,
    }),
    columns: t.stringList({ resolve: (course) => Object.keys(course) }),
    forgetful: t.string({ select: { title: true }, resolve: (course) => course.code }),
    name: t.exposeString('title'),
    minutes: t.int({
      select: { lessons: { select: { minutes: true } } },
      resolve: (course) => course.lessons.reduce((sum, lesson) => sum + lesson.minutes, 0),
    }),
    author: t.relation('teacher'),
    starters: t.relation('enrollments', {
      args: { since: t.arg({ type: 'Date', required: true }) },
      query: ({ since }) => ({ where: { startedOn: { gte: since } }, orderBy: { studentId: 'asc' } }),
    }),
    size: t.relationCount('enrollments'),
    rank: t.int({ resolve: (course) => course.rank }),
    tutor: t.field({ type: 'Member', select: { teacherId: true }, resolve: (course) => ({ id: course.teacherId }) }),
  }));
  builder.prismaObjectField('Member', 'domain', (t) =>
    t.string({ select: { email: true }, resolve: (member) => member.email.split('@')[1] }),
  );
  builder.prismaInterfaceFields('Lesson', (t) => ({
    hours: t.float({ select: { minutes: true }, resolve: (lesson) => lesson.minutes / 50 }),
    place: t.string({ select: { course: true }, resolve: (lesson) => `${lesson.course.code}/${lesson.position}` }),
  }));
  builder.objectField('QuizLesson', 'hard', (t) => t.boolean({ resolve: (quiz) => quiz.passMark > 60 }));
  builder.prismaInterfaceField('Notification', 'to', (t) => t.relation('member'));
  builder.prismaObjectField('EmailNotification', 'header', (t) =>
    t.string({ select: { subjectLine: true }, resolve: (email) => `Subject: ${email.subjectLine}` }),
  );
}

function ownTypes(builder) {
  const Sort = builder.enumType('Sort', { values: { CHEAP: { value: 'asc' }, DEAR: { value: 'desc' } } });
  const Wish = builder.inputType('Wish', {
    fields: (t) => ({ sort: t.field({ type: Sort, defaultValue: 'asc' }), levels: t.field({ type: ['Level'] }) }),
  });
  const Offer = builder.objectRef('Offer').implement({
    fields: (t) => ({ place: t.exposeInt('place'), course: t.expose('course', { type: 'Course' }) }),
  });
  const Hit = builder.unionType('Hit', {
    types: ['Course', 'Member', 'VideoLesson', Offer],
    resolveType: (hit) => hit.kind,
  });
  const Card = builder.prismaObject('Member', {
    variant: 'Card',
    fields: (t) => ({
      handle: t.exposeString('handle'),
      joined: t.expose('joinedAt', { type: 'DateTime' }),
      member: t.variant('Member'),
    }),
  });
  builder.prismaObjectField('Member', 'card', (t) => t.variant(Card));
  builder.queryFields((t) => ({
    offers: t.field({
      type: [Offer],
      args: { wish: t.arg({ type: Wish, required: true }) },
      async resolve(_root, { wish }, { prisma }) {
        const courses = await prisma.course.findMany({
          where: { level: { in: wish.levels } },
          orderBy: { price: wish.sort },
          select: { id: true },
        });
        return courses.map((course, place) => ({ place, course }));
      },
    }),
    hits: t.field({
      type: [Hit],
      resolve: async (_root, _args, { prisma }) => [
        { kind: 'Course', ...(await prisma.course.findUnique({ where: { code: 'SQL-301' } })) },
        { kind: 'Member', id: 2 },
        {
          kind: 'VideoLesson',
          ...(await prisma.lesson.findFirst({ where: { format: 'video' }, select: { id: true } })),
        },
        { kind: 'Offer', place: 7, course: { id: 1 } },
      ],
    }),
  }));
}

const THROWN = {
  graphql: () => new GraphQLError('Sold out.', { extensions: { code: 'SOLD_OUT' } }),
  gateway: () => new GatewayError('FORBIDDEN', 'Not yours.'),
  plain: () => new Error('The password is swordfish.'),
};

export function extendSchool(builder) {
  computedFields(builder);
  ownTypes(builder);
  const all = (t, type: string, delegate: string) =>
    t.prismaField({
      type: [type],
      resolve: (query, _root, _args, ctx) => ctx.prisma[delegate].findMany({ ...query, orderBy: { id: 'asc' } }),
    });
  builder.queryType({
    fields: (t) => ({
      catalogue: all(t, 'Course', 'course'),
      syllabus: all(t, 'Lesson', 'lesson'),
      inbox: all(t, 'Notification', 'notification'),
      outbox: all(t, 'EmailNotification', 'emailNotification'),
      me: t.prismaField({
        type: 'Member',
        resolve: (query, _root, _args, ctx) =>
          ctx.prisma.member.findUnique({ ...query, where: { handle: ctx.caller.claims.sub } }),
      }),
      given: t.field({ type: 'Course', args: { row: t.arg({ type: 'Json' }) }, resolve: (_root, { row }) => row }),
      fail: t.int({
        args: { how: t.arg.string() },
        resolve(_root, { how }) {
          throw THROWN[how]();
        },
      }),
    }),
  });
  builder.subscriptionField('tour', (t) =>
    t.field({
      type: 'Course',
      args: { from: t.arg({ type: 'BigInt', required: true }) },
      async *subscribe(_root, { from }) {
        for (let id = from; id <= 3n; id += 1n) yield { id: Number(id) };
      },
      resolve: (course) => course,
    }),
  );
}
