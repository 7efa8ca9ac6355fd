import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { composeServices } from '@apollo/composition';
import { ApolloGateway, RemoteGraphQLDataSource } from '@apollo/gateway';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { getOperationAST, parse } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { describeApi } from '../../src/engine/open.js';
import { ENGINES } from '../support/databases.js';
import { startGateway } from '../support/gateway.js';
import { range, useInstance } from './support.js';

const models = `
enum Plan {
  FREE
  PAID
}
model Customer {
  id            BigInt  @id
  email         String? @unique
  name          String
  subscriptions Subscription[]
}
model Subscription {
  customerId BigInt
  customer   Customer @relation(fields: [customerId], references: [id])
  plan       Plan
  seats      Int
  @@id([customerId, plan])
}
/// @gateway.variant(name: "Sms", value: "sms", fields: ["phone"])
model Alert {
  id    Int     @id
  /// @gateway.discriminator
  kind  String
  phone String? @unique
  mail  Mail?
}
/// @gateway.subtype(of: "Alert", value: "mail")
model Mail {
  alertId Int    @id
  alert   Alert  @relation(fields: [alertId], references: [id], onDelete: Cascade)
  address String
}`;

const BIG = '9007199254740993';
const SEED = `
  smartInsertCustomers(rows: [{id: 1, name: "Ann", email: "ann@example.com"}, {id: 2, name: "Bob"}, {id: "${BIG}", name: "Big"}]) { failed }
  smartInsertSubscriptions(rows: [{customerId: 1, plan: FREE, seats: 1}, {customerId: 1, plan: PAID, seats: 5}]) { failed }
  createAlert(data: {id: 1, kind: "other"}) { id } createSms(data: {id: 2, phone: "555"}) { id } createMail(data: {id: 3, address: "a@b"}) { id }`;
const access = {
  anonymous: { Customer: { read: { where: { name: { not: 'Bob' } }, hide: ['email'] } } },
  own: { Customer: { read: { where: { id: { equals: { $claim: 'sub' } } }, hide: ['email'] } } },
  keyless: { Customer: { read: { fields: ['name'] } } },
};

describe.each(ENGINES)('entities on %s', (engine) => {
  const api = useInstance(engine, { models, config: { federation: true, access, limits: { rows: 2000 } } });
  beforeAll(() => api.write(SEED));
  const entities = (selection: string, list: unknown[], asking = {}) =>
    api.send(`query ($list: [_Any!]!) { _entities(representations: $list) { ${selection} } }`, {
      variables: { list },
      ...asking,
    });
  const customer = (key: object) => ({ __typename: 'Customer', ...key });

  test('are found by any key, in order, with one statement for each key and relation', async () => {
    const { data } = await entities('... on Customer { name subscriptions { plan } } ... on Subscription_ { seats }', [
      customer({ id: BIG }),
      { __typename: 'Subscription_', customerId: '1', plan: 'PAID' },
      customer({ email: 'ann@example.com' }),
      customer({ email: null }),
      ...range(1000, 2).map((id) => customer({ id })),
    ]);
    expect(data._entities).toEqual([
      { name: 'Big', subscriptions: [] },
      { seats: 5 },
      { name: 'Ann', subscriptions: [{ plan: 'FREE' }, { plan: 'PAID' }] },
      null,
      { name: 'Bob', subscriptions: [] },
      ...Array(999).fill(null),
    ]);
    expect(api.statements).toHaveLength(4);
  });

  test('an interface gives each row its type, and a type only its own rows', async () => {
    const { data } = await entities('__typename ... on Alert { id } ... on Sms { phone } ... on Mail { address }', [
      ...[1, 2, 3].map((id) => ({ __typename: 'Alert', id })),
      ...['AlertBase', 'Sms', 'Mail'].map((__typename) => ({ __typename, id: 2 })),
      { __typename: 'Mail', alertId: 3 },
    ]);
    const [sms, mail] = [
      { __typename: 'Sms', id: 2, phone: '555' },
      { __typename: 'Mail', id: 3, address: 'a@b' },
    ];
    expect(data._entities).toEqual([{ __typename: 'AlertBase', id: 1 }, sms, mail, null, sms, null, mail]);
  });

  test('the access rules hold, and a hidden field is no key', async () => {
    const { data, errors } = await entities(
      '... on Customer { name }',
      [
        customer({ id: 1 }),
        customer({ id: 2 }),
        customer({ email: 'ann@example.com' }),
        { __typename: 'Alert', id: 1 },
      ],
      { role: 'own', claims: { sub: '1' } },
    );
    expect(data._entities).toEqual([{ name: 'Ann' }, null, null, null]);
    expect(errors.map(({ message, path }) => [path[1], message])).toEqual([
      [2, 'A representation of Customer needs one of its keys: "id".'],
      [3, `A representation's __typename must name an entity; got "Alert".`],
    ]);
    expect(Object.keys(api.engine.schemaFor('keyless').getQueryType()!.getFields())).not.toContain('_entities');
  });

  test('a bad representation fails alone, and too many fail together', async () => {
    const { data, errors } = await entities('__typename', [
      customer({ id: 'x' }),
      customer({ id: `${BIG}0000` }),
      7,
      customer({ id: 1 }),
    ]);
    expect(data._entities).toEqual([null, null, null, { __typename: 'Customer' }]);
    expect(errors.map(({ extensions }) => extensions.code)).toEqual(Array(3).fill('BAD_INPUT'));
    const many = await entities(
      '__typename',
      range(2001).map((id) => customer({ id })),
    );
    expect(many.errors[0].extensions.code).toBe('LIMIT_EXCEEDED');
  });

  test('the direct path stays on, and honours type conditions', async () => {
    const { data } = await api.send(`
      { subscriptions(take: 1) { ...Any customer { ...Any } } mails: mailList { ... on Alert { id ... on Sms { kind } ... on Mail { address } } } }
      fragment Any on _Entity { ... on Customer { name } ... on Subscription_ { seats } ... on Sms { __typename } }`);
    expect(data).toEqual({
      subscriptions: [{ seats: 1, customer: { name: 'Ann' } }],
      mails: [{ id: 3, address: 'a@b' }],
    });
    expect(api.statements).toHaveLength(2);
  });
});

const REVIEWS = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.4", import: ["@key", "@interfaceObject"])
  scalar BigInt
  type Query { reviews: [Review!]! }
  type Review { stars: Int!  by: Customer  about: Alert }
  type Customer @key(fields: "id") { id: BigInt!  reviewCount: Int! }
  type Alert @key(fields: "id") @interfaceObject { id: Int!  seen: Boolean! }`);

async function serveReviews(): Promise<string> {
  const reviews = ['1', BIG, '2', '1'].map((id, index) => ({ stars: index + 1, by: { id }, about: { id: index + 1 } }));
  const resolvers = {
    Query: { reviews: () => reviews },
    Customer: { reviewCount: ({ id }) => reviews.filter(({ by }) => by.id === id).length },
    Alert: { seen: ({ id }) => id === 2 },
  };
  const server = createServer(
    createYoga({ schema: buildSubgraphSchema({ typeDefs: REVIEWS, resolvers }), logging: false }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}

async function subgraph(name: string, text: string, config = {}) {
  const started = await startGateway('sqlite', { models: text, config: { federation: true, ...config } });
  onTestFinished(() => started.close());
  const { url } = await started.gateway.listen(0);
  return { ...started, name, url, typeDefs: parse((await started.value('{ _service { sdl } }')).sdl) };
}

function compose(services: Parameters<typeof composeServices>[0]): string {
  const { errors, supergraphSdl } = composeServices(services);
  expect(errors?.map(({ message }) => message)).toBeUndefined();
  return supergraphSdl!;
}

test("Apollo's gateway answers a query across it, another Modelgate and a subgraph of another make", async () => {
  const shop = await subgraph('shop', models);
  const depot = await subgraph('depot', 'model Query {\n id Int @id\n}\nmodel Parcel {\n id Int @id\n}');
  await shop.data(`mutation { ${SEED} }`);
  await depot.data('mutation { createParcel(data: {id: 1}) { id } }');
  const router = new ApolloGateway({
    supergraphSdl: compose([shop, depot, { name: 'reviews', url: await serveReviews(), typeDefs: REVIEWS }]),
    buildService: ({ url }) => new RemoteGraphQLDataSource({ url, fetcher: fetch }),
  });
  const { executor, schema } = await router.load();
  onTestFinished(() => router.stop());
  const source = `{
    reviews { by { name subscriptionsCount } about { __typename ... on Mail { address } } }
    customers { name reviewCount }
    alerts { id seen }
    parcelsConnection { pageInfo { hasNextPage } nodes { id } }
  }`;
  const document = parse(source);
  const request = {
    document,
    source,
    operation: getOperationAST(document),
    queryHash: 'across',
    request: {},
    context: {},
  };
  const { data, errors } = await executor({ ...request, logger: console } as never);
  expect(errors).toBeUndefined();
  expect(data).toEqual({
    reviews: [
      { by: { name: 'Ann', subscriptionsCount: 2 }, about: { __typename: 'AlertBase' } },
      { by: { name: 'Big', subscriptionsCount: 0 }, about: { __typename: 'Sms' } },
      { by: { name: 'Bob', subscriptionsCount: 0 }, about: { __typename: 'Mail', address: 'a@b' } },
      { by: { name: 'Ann', subscriptionsCount: 2 }, about: null },
    ],
    customers: [
      { name: 'Ann', reviewCount: 2 },
      { name: 'Bob', reviewCount: 1 },
      { name: 'Big', reviewCount: 1 },
    ],
    alerts: [1, 2, 3].map((id) => ({ id, seen: id === 2 })),
    parcelsConnection: { pageInfo: { hasNextPage: false }, nodes: [{ id: 1 }] },
  });
  expect(schema.getQueryType()!.getFields()._models).toBeUndefined();
});

test("each role's schema composes, and _service is closed with introspection", async () => {
  const shop = await subgraph('shop', models, { access, introspection: false });
  expect(await shop.as('anonymous').error('{ _service { sdl } }')).toMatchObject({ code: 'FORBIDDEN' });
  const api = await describeApi(parseConfig({ schema: shop.location.schema, federation: true, access }));
  expect(api.sdlFor('$admin')).toContain('type Customer @key(fields: "id") @key(fields: "email") {');
  expect(api.sdlFor('own')).toContain('type Customer @key(fields: "id") {');
  expect(api.clashes).toContain('The type of Subscription is called Subscription_, because Subscription is taken.');
  for (const role of Object.keys(access)) compose([{ name: 'shop', url: shop.url, typeDefs: parse(api.sdlFor(role)) }]);
});

test('the example composes', async () => {
  const api = await describeApi(parseConfig({ schema: 'prisma/schema.prisma', federation: true }));
  expect(compose([{ name: 'school', url: 'http://127.0.0.1', typeDefs: parse(api.sdlFor('$admin')) }])).toContain(
    '@join__type',
  );
});
