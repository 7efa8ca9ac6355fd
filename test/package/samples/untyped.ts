import { createServer } from 'node:http';
import { createGateway, defineConfig, GatewayError } from 'modelgate';

interface Tag {
  name: string;
}

const config = defineConfig({
  url: { $env: 'DATABASE_URL' },
  access: { member: { Course: { read: true }, $custom: ['Query.newest'] } },
  extend(builder) {
    builder.prismaObjectFields('Course', (t) => ({
      teaser: t.string({ select: { title: true }, resolve: (course) => String(course.title) }),
      author: t.relation('teacher'),
      size: t.relationCount('enrollments'),
      tutor: t.field({ type: 'Member', resolve: (course) => ({ id: course.teacherId }) }),
      // @ts-expect-error A string is not an Int.
      wrong: t.int({ resolve: () => 'one' }),
    }));
    builder.prismaInterfaceField('Lesson', 'hours', (t) =>
      t.float({ resolve: (lesson) => Number(lesson.minutes) / 60 }),
    );
    builder.objectField('QuizLesson', 'hard', (t) => t.boolean({ resolve: (quiz) => Number(quiz.passMark) > 60 }));
    builder.queryFields((t) => ({
      newest: t.prismaField({
        type: ['Course'],
        args: { since: t.arg({ type: 'DateTime', required: true }) },
        resolve: (query, _root, { since }, ctx) =>
          ctx.prisma.course.findMany({ ...query, where: { updatedAt: { gte: since.toISOString() } } }),
      }),
      raw: t.field({ type: ['Course'], resolve: (_root, _args, ctx) => ctx.sql`SELECT id FROM "Course"` }),
      // @ts-expect-error SQL is a template, so that its values are bound.
      unsafe: t.field({ type: ['Course'], resolve: (_root, _args, ctx) => ctx.sql('SELECT 1') }),
    }));
    builder.mutationField('tag', (t) =>
      t.int({
        args: { names: t.arg.stringList({ required: true }) },
        async resolve(_root, { names }, { bulk, caller }) {
          if (caller.role !== 'editor') throw new GatewayError('FORBIDDEN', 'Editors only.');
          const rows = names.map((name): Tag => ({ name }));
          // @ts-expect-error There is no such option.
          await bulk('Tag', rows, { dryrun: true });
          return (await bulk('Tag', rows, { mode: 'upsert', by: 'name' })).inserted;
        },
      }),
    );
  },
});

const gateway = await createGateway(config);
createServer(gateway.yoga);
export const count: number | undefined = (await gateway.execute<{ tagsCount: number }>('{ tagsCount }')).data
  ?.tagsCount;

// @ts-expect-error There is no such key.
defineConfig({ limit: { rows: 1 } });
// @ts-expect-error There is no such hook.
defineConfig({ hooks: { Tag: { beforeCreate() {} } } });
