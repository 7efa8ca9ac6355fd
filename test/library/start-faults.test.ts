import { expect, test } from 'vitest';
import { createGateway } from '../../src/index.js';
import { prepareDatabase } from '../support/gateway.js';
import { startFault } from './support.js';

const text = (t) => t.string({ resolve: () => '' });
const me = (builder) => builder.queryField('me', (t) => t.field({ type: 'Member', resolve: () => null }));

test.each([
  [(b) => b.prismaObjectField('Cours', 'x', text), 'There is no model "Cours". Did you mean "Course"?'],
  [(b) => b.prismaObjectField('Lesson', 'x', text), 'Lesson is an interface. Add to it with prismaInterfaceField.'],
  [(b) => b.prismaInterfaceFields('Tag', () => ({})), 'Tag is not an interface. Add to it with prismaObjectFields.'],
  [(b) => b.prismaObjectField('QuizLesson', 'x', text), 'Add to it with objectField("QuizLesson", …).'],
  [(b) => b.objectField('LessonBase', 'x', text), 'Add it to the interface Lesson.'],
  [(b) => b.prismaObject('Tag', { fields: () => ({}) }), 'Tag is declared already. Add to it with prismaObjectFields'],
  [(b) => b.prismaObjectField('Tag', 'name', text), 'Duplicate field name on Tag'],
  [(b) => b.queryField('tags', text), 'Duplicate field tags on Query'],
  [(b) => b.objectType('TagWhere', { fields: (t) => ({ x: text(t) }) }), 'TagWhere already exists'],
  [
    (b) => b.prismaObjectField('Tag', 'x', (t) => t.string({ select: { nam: true }, resolve: () => '' })),
    'Tag.x reads "nam", which Tag lacks. Did you mean "name"?',
  ],
  [(b) => b.prismaObjectField('Tag', 'x', (t) => t.exposeString('label')), 'Tag.x reads "label", which Tag lacks.'],
  [(b) => b.prismaObjectField('Tag', 'x', (t) => t.relation('owner')), "Field 'owner' not found in model 'Tag'"],
  [(b) => b.queryField('x', (t) => t.prismaField({ type: 'Cours', resolve: () => null })), 'Cours'],
  [
    (b) => b.queryField('x', (t) => t.field({ type: b.objectRef('Void').implement({}), resolve: () => null })),
    'Type Void must define one or more fields.',
  ],
  [(b) => b.queryField('my-field', text), 'my-field'],
  [async () => {}, 'it must not be async.'],
  [() => JSON.parse('{'), 'JSON'],
])('a fault in extend stops the start: %#', async (extend, message) => {
  const fault = await startFault({ extend });
  expect(fault).toContain(message);
  expect(fault).toMatch(/^Config extend: /);
});

const query = (given) => ({ queries: { top: { model: 'Tag', sql: 'SELECT id FROM "Tag"', ...given } } });

test.each([
  [
    { extend: me, access: { a: { Member: true, $custom: ['Query.mee'] } } },
    'access.a.$custom: there is no custom field "Query.mee". Did you mean "Query.me"?',
  ],
  [{ access: { a: { $custom: ['Query.tags'] } } }, 'there is no custom field "Query.tags"'],
  [
    { extend: me, access: { a: { Tag: true, $custom: ['Query.me'] } } },
    'Query.me returns Member, which is hidden from the role "a".',
  ],
  [{ extend: me, annotations: { Member: '@gateway.hide' } }, 'Query.me returns Member, which is marked @gateway.hide.'],
  [
    { ...query({}), access: { a: { $custom: ['Query.top'] } } },
    'Query.top returns Tag, which is hidden from the role "a".',
  ],
  [{ hooks: { Tga: {} } }, 'hooks.Tga: There is no model "Tga".'],
  [{ hooks: { Tag: { beforeCreate() {} } } }, 'hooks.Tag.beforeCreate'],
  [{ hooks: { Tag() {} } }, 'hooks.Tag: expected an object'],
  [query({ model: 'Tags' }), 'queries.top: There is no model "Tags". Did you mean "Tag"?'],
  [query({ sql: 'SELECT :nme', args: { name: 'String' } }), 'uses :nme, which "args" lacks. Did you mean "name"?'],
  [query({ args: { name: 'String' } }), 'the SQL never uses :name.'],
  [query({ sql: 'SELECT :a', args: { a: 'Text' } }), '"Text" is not a type'],
  [query({ sql: 'SELECT 1 WHERE id = :a', args: { a: '[Int!]' } }), 'write it as IN (:a).'],
  [query({ sql: 'DELETE FROM "Tag" RETURNING id' }), 'must start with SELECT or WITH.'],
  [query({ sql: 'SELECT 1; SELECT 2' }), 'must be one statement.'],
  [{ queries: { tags: query({}).queries.top } }, 'queries.tags: a generated query has that name.'],
  [{ queries: { 'top tags': query({}).queries.top } }, '"top tags" is not a GraphQL name.'],
])('a fault in the config stops the start: %#', async (config, message) => {
  expect(await startFault(config)).toContain(message);
});

test("a fault in a role's grants stops createGateway, and not that role's first request", async ({
  onTestFinished,
}) => {
  const { location, drop } = await prepareDatabase('sqlite', { models: 'model Member {\n id Int @id\n}' });
  onTestFinished(drop);
  await expect(createGateway({ ...location, extend: me, access: { a: { $custom: ['Query.me'] } } })).rejects.toThrow(
    'hidden from the role "a"',
  );
});
