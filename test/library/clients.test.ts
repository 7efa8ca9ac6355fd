import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ApolloClient, CombinedGraphQLErrors, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { relayStylePagination } from '@apollo/client/utilities';
import { codegen } from '@graphql-codegen/core';
import * as typescript from '@graphql-codegen/typescript';
import * as typescriptOperations from '@graphql-codegen/typescript-operations';
import { buildClientSchema, getIntrospectionQuery, parse, printSchema } from 'graphql';
import { beforeAll, expect, test } from 'vitest';
import { compile } from '../package/compile.js';
import { EXAMPLE_SEED, exampleModels, range } from '../support/example.js';
import { useGateway } from '../support/gateway.js';

const api = useGateway('sqlite', { models: exampleModels('sqlite') });
const lessons = range(23, 10).map((position) => ({
  position,
  courseId: 3,
  title: `Part ${position}`,
  minutes: position % 3,
  ...(position % 5 === 0 && { format: 'quiz', passMark: position }),
}));
let uri: string;

beforeAll(async () => {
  await api.data(EXAMPLE_SEED);
  await api.gateway.bulk('Lesson', lessons);
  uri = (await api.gateway.listen(0)).url;
});

const LESSONS = `
  query Lessons($code: String!, $after: String) {
    course(where: { code: $code }) {
      id
      price
      level
      lessonsConnection(first: 5, after: $after, where: { position: { gte: 10 } }, orderBy: [{ minutes: desc }]) {
        totalCount
        pageInfo { hasNextPage endCursor }
        edges { cursor node { __typename id title ... on QuizLesson { passMark } } }
      }
    }
  }`;

test('Apollo Client pages a nested connection into its cache', async () => {
  const cache = new InMemoryCache({
    possibleTypes: { Lesson: ['LessonBase', 'VideoLesson', 'QuizLesson'] },
    typePolicies: { Course: { fields: { lessonsConnection: relayStylePagination(['where', 'orderBy']) } } },
  });
  const client = new ApolloClient({ link: new HttpLink({ uri }), cache });
  const options = { query: gql(LESSONS), variables: { code: 'WEB-201' } };
  const cached = () => client.readQuery(options).course.lessonsConnection;
  await client.query(options);
  const watched = client.watchQuery(options);
  let pages = 1;
  for (; cached().pageInfo.hasNextPage; pages++)
    await watched.fetchMore({ variables: { after: cached().pageInfo.endCursor } });

  expect([pages, cached().totalCount]).toEqual([5, 23]);
  expect(cached().edges.map(({ node }) => [node.title, node.passMark])).toEqual(
    lessons.toSorted((left, right) => right.minutes - left.minutes).map(({ title, passMark }) => [title, passMark]),
  );

  const rename = gql('mutation ($id: Int!) { updateLesson(where: {id: $id}, data: {title: "Renamed"}) { id title } }');
  await client.mutate({ mutation: rename, variables: { id: cached().edges[7].node.id } });
  expect(cached().edges[7].node.title).toBe('Renamed');
  const refusal = await client.mutate({ mutation: rename, variables: { id: -1 } }).catch((error) => error);
  expect(CombinedGraphQLErrors.is(refusal) && refusal.errors[0].extensions).toMatchObject({ code: 'NOT_FOUND' });
  client.stop();
});

const USAGE = `
  import { Level, type LessonsQuery, type SaveMutation, type SaveMutationVariables } from './api.js';

  export const marks = ({ course }: LessonsQuery): (number | null | undefined)[] | undefined =>
    course?.lessonsConnection.edges.map(({ node }) => (node.__typename === 'QuizLesson' ? node.passMark : null));
  export const failed = ({ upsertAllCourses }: SaveMutation): number[] => upsertAllCourses.failures.map(({ index }) => index);
  export const good: SaveMutationVariables = {
    rows: [{ code: 'A', price: '1.5', level: Level.Advanced, teacher: { connect: { handle: 'maple' } } }],
  };
  // @ts-expect-error The column is read-only.
  export const bad: SaveMutationVariables = { rows: [{ updatedAt: '2026-01-31T00:00:00Z' }] };
  // @ts-expect-error The column was not selected.
  export const code = ({ course }: LessonsQuery) => course?.code;`;

test('GraphQL Code Generator makes types that compile from introspection', async () => {
  const body = JSON.stringify({ query: getIntrospectionQuery() });
  const response = await fetch(uri, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  const schemaAst = buildClientSchema((await response.json()).data);
  const save =
    'mutation Save($rows: [CourseRow!]!) { upsertAllCourses(rows: $rows, by: code) { failures { index code } } }';
  const generated = await codegen({
    filename: 'api.ts',
    schema: parse(printSchema(schemaAst)),
    schemaAst,
    documents: [{ document: parse(LESSONS + save) }],
    config: { defaultScalarType: 'string', scalars: { Json: 'unknown' } },
    plugins: [{ typescript: {} }, { typescriptOperations: {} }],
    pluginMap: { typescript, typescriptOperations },
  });
  const folder = api.location.dataDir;
  await writeFile(join(folder, 'api.ts'), generated);
  await writeFile(join(folder, 'usage.ts'), USAGE);
  expect(compile([join(folder, 'usage.ts')], { types: [] }).faults).toEqual([]);
});
