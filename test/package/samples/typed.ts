import { type Builder, createGateway, defineConfig, type Hooks, type ResolverContext } from 'modelgate';
import type PrismaTypes from './generated/pothos.js';
import type { Course, Level, PrismaClient } from './generated/prisma/client.js';

interface Types {
  PrismaTypes: PrismaTypes;
  PrismaClient: PrismaClient;
  Objects: { QuizLesson: { passMark: number } };
  Scalars: { Level: { Input: Level; Output: Level } };
}

const atLevel = (ctx: ResolverContext<PrismaClient>, level: Level) => ctx.prisma.course.findMany({ where: { level } });

function extend(builder: Builder<Types>): void {
  builder.prismaObjectFields('Course', (t) => ({
    name: t.exposeString('title'),
    changed: t.expose('updatedAt', { type: 'DateTime' }),
    gross: t.field({ type: 'Decimal', select: { price: true }, resolve: (course) => course.price.times(2) }),
    parts: t.relation('lessons', { query: { where: { minutes: 5 } } }),
    size: t.relationCount('lessons'),
    // @ts-expect-error A number is not a string.
    a: t.exposeString('id'),
    // @ts-expect-error There is no such relation.
    b: t.relation('pupils'),
    // @ts-expect-error There is no such column.
    c: t.string({ resolve: (course) => course.titel }),
    // @ts-expect-error The relation was not selected.
    d: t.int({ resolve: (course) => course.lessons.length }),
  }));
  builder.prismaInterfaceField('Lesson', 'hours', (t) => t.float({ resolve: (lesson) => lesson.minutes / 60 }));
  builder.objectField('QuizLesson', 'hard', (t) => t.boolean({ resolve: (quiz) => quiz.passMark > 60 }));
  // @ts-expect-error There is no such model.
  builder.prismaObjectField('Cours', 'x', (t) => t.string({ resolve: () => '' }));

  const Offer = builder.objectRef<{ course: Course }>('Offer').implement({
    fields: (t) => ({ course: t.expose('course', { type: 'Course' }) }),
  });
  const Hit = builder.unionType('Hit', {
    types: ['Course', Offer],
    resolveType: (hit) => ('id' in hit ? 'Course' : Offer),
  });
  builder.queryFields((t) => ({
    changedAt: t.prismaField({
      type: ['Course'],
      args: { at: t.arg({ type: 'DateTime', required: true }) },
      resolve: (query, _root, { at }, ctx) => ctx.prisma.course.findMany({ ...query, where: { updatedAt: at } }),
    }),
    hits: t.field({
      type: [Hit],
      args: { level: t.arg({ type: 'Level', required: true }) },
      resolve: (_root, { level }, ctx) => atLevel(ctx, level),
    }),
    raw: t.field({ type: ['Course'], resolve: (_root, _args, { sql }) => sql<Course>`SELECT * FROM "Course"` }),
    // @ts-expect-error These are rows of another model.
    a: t.prismaField({ type: ['Course'], resolve: (_query, _root, _args, ctx) => ctx.prisma.lesson.findMany() }),
    // @ts-expect-error The client has no such model.
    b: t.int({ resolve: (_root, _args, ctx) => ctx.prisma.cours.count() }),
  }));
}

const hooks: Hooks<Types> = {
  Course: {
    before({ rows }) {
      for (const { values, existing, refuse } of rows) {
        values.title = values.title?.trim();
        if (existing?.updatedAt.startsWith('2020')) refuse('Too old.', 'FORBIDDEN');
        // @ts-expect-error A hook's decimal is a string.
        values.price?.times(2);
        // @ts-expect-error There is no such code.
        refuse('No.', 'NOPE');
      }
    },
    after: ({ rows }, ctx) => rows.map((course) => atLevel(ctx, course.level)),
  },
};

const gateway = await createGateway<Types>(defineConfig<Types>({ extend, hooks }));
export const titles: string[] = (await gateway.prisma.course.findMany()).map(({ title }) => title);

// @ts-expect-error There is no such model.
defineConfig<Types>({ hooks: { Cours: {} } });
