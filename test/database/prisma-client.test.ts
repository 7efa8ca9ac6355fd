import { AsyncLocalStorage } from 'node:async_hooks';
import SchemaBuilder from '@pothos/core';
import PrismaPlugin from '@pothos/plugin-prisma';
import { DbNull, Decimal, PrismaClientKnownRequestError } from '@prisma/client/runtime/client';
import { graphql } from 'graphql';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import {
  bindPrismaClient,
  createPrismaClient,
  databaseErrorBehind,
  type PrismaClientLike,
} from '../../src/database/prisma-client.js';
import type { Database, Transaction } from '../../src/database/types.js';
import { parseSchema } from '../../src/model/source/load.js';
import type { Provider } from '../../src/model/types.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { failureOf, openShared, rowsOf } from './support.js';

const EXTRA_FIELDS = {
  postgresql:
    'day DateTime? @db.Date\n clock DateTime? @db.Time(3)\n zoned DateTime? @db.Timestamptz(3)\n words String[]\n moods Mood[]\n times DateTime[]\n blobs Bytes[]\n docs Json[]\n bigs BigInt[]',
  mysql: 'day DateTime? @db.Date\n clock DateTime? @db.Time(3)',
  sqlite: '',
};

const sourceFor = (provider: Provider) =>
  parseSchema([
    {
      path: 'schema.prisma',
      text: `
    datasource db {
      provider = "${provider}"
    }
    enum Mood {
      GLAD @map("glad")
      SAD
    }
    model author {
      id    Int    @id
      books book[]
    }
    model book {
      id     Int    @id
      owner  Int
      author author @relation(fields: [owner], references: [id], onDelete: Cascade)
    }
    model sample {
      id    Int       @id @default(autoincrement())
      token String    @default(uuid())
      big   BigInt?
      ratio Float?
      price Decimal?
      flag  Boolean?
      at    DateTime?
      doc   Json?
      data  Bytes?
      mood  Mood?
      ${EXTRA_FIELDS[provider]}
    }`,
    },
  ]);

const COMMON = 'token text, big bigint, ratio double precision, price decimal(30, 10), flag boolean';
const SAMPLE_TABLE = {
  postgresql: `CREATE TYPE "Mood" AS ENUM ('glad', 'SAD'); CREATE TABLE sample (id serial PRIMARY KEY, ${COMMON},
    at timestamp(3), doc jsonb, data bytea, mood "Mood", day date, clock time(3), zoned timestamptz(3), words text[],
    moods "Mood"[], times timestamp(3)[], blobs bytea[], docs jsonb[], bigs bigint[])`,
  mysql: `CREATE TABLE sample (id int AUTO_INCREMENT PRIMARY KEY, ${COMMON}, at datetime(3), doc json, data longblob,
    mood enum('glad', 'SAD'), day date, clock time(3))`,
  sqlite: `CREATE TABLE sample (id integer PRIMARY KEY, ${COMMON}, at datetime, doc jsonb, data blob, mood text)`,
};

describe.each(ENGINES)('Prisma Client on %s', (engine) => {
  const provider = providerFor(engine);
  const source = sourceFor(provider);
  const current = new AsyncLocalStorage<Transaction>();
  let database: Database;
  let release: () => Promise<void>;
  let prisma: PrismaClientLike;
  const authors = async () => (await rowsOf(database, 'SELECT id FROM author ORDER BY id')).flat().map(Number);
  const add = (client: PrismaClientLike, id: number, book = id) =>
    client.author!.create({ data: { id, books: { create: { id: book } } } });

  beforeAll(async () => {
    ({ database, release } = await openShared(engine));
    await database.runScript(`${SAMPLE_TABLE[provider]}; CREATE TABLE author (id int PRIMARY KEY);
      CREATE TABLE book (id int PRIMARY KEY, owner int, FOREIGN KEY (owner) REFERENCES author (id) ON DELETE CASCADE)`);
    prisma = createPrismaClient(source, database, () => current.getStore());
  });
  afterAll(() => release());
  beforeEach(() => database.runScript('DELETE FROM author; DELETE FROM sample'));

  test('every scalar is written, read and matched', async () => {
    const at = new Date('2026-01-31T09:30:00.123Z');
    const bytes = new Uint8Array([0, 92, 255]);
    const doc = { a: [1, '"\\', null] };
    const data = {
      token: "it's 😀",
      big: 9007199254740993n,
      ratio: 0.1 + 0.2,
      price: new Decimal('12.345'),
      flag: true,
      at,
      doc,
      data: bytes,
      mood: 'GLAD',
      ...(provider !== 'sqlite' && { day: new Date('2026-01-31'), clock: new Date('1970-01-01T09:30:00.123Z') }),
      ...(provider === 'postgresql' && {
        zoned: at,
        words: ['a,"b\\', 'NULL', ''],
        moods: ['SAD', 'GLAD'],
        times: [at],
        blobs: [bytes],
        docs: [doc, [1]],
        bigs: [9007199254740993n],
      }),
    };
    const created = await prisma.sample!.create({ data });
    expect(created).toEqual({ ...data, id: expect.any(Number) });
    for (const [field, value] of Object.entries(data)) {
      expect(await prisma.sample!.findMany({ where: { [field]: { equals: value } } }), field).toEqual([created]);
    }
    const totals = await prisma.sample!.aggregate({
      _count: true,
      _sum: { big: true, price: true },
      _max: { at: true },
    });
    expect(totals).toMatchObject({ _count: 1, _sum: { big: data.big, price: data.price }, _max: { at } });
    expect(
      await prisma.$queryRaw`SELECT big, at, data, price FROM sample WHERE at = ${at} AND big = ${data.big}`,
    ).toEqual([{ big: data.big, at, data: bytes, price: data.price }]);
  });

  test('client-side defaults are new each time, and nulls stay null', async () => {
    const make = () => prisma.sample!.create({ data: { doc: DbNull } });
    const [first, second] = [await make(), await make()];
    expect(first.token).not.toBe(second.token);
    expect(first).toMatchObject({ big: null, at: null, doc: null, data: null, mood: null });
  });

  test("a failure has Prisma's code and the database's error, and a nested write leaves nothing", async () => {
    await add(prisma, 1);
    const error = await failureOf(add(prisma, 2, 1));
    expect(error).toBeInstanceOf(PrismaClientKnownRequestError);
    expect([(error as { code?: string }).code, databaseErrorBehind(error)?.kind]).toEqual(['P2002', 'unique']);
    await expect(prisma.book!.create({ data: { id: 5, owner: 5 } })).rejects.toMatchObject({ code: 'P2003' });
    expect(await authors()).toEqual([1]);
  });

  test('calls join the current transaction', async () => {
    const transaction = await database.begin();
    await current.run(transaction, async () => {
      await add(prisma, 1);
      expect(await prisma.author!.count()).toBe(1);
    });
    await transaction.rollback();
    expect(await authors()).toEqual([]);
  });

  test('look-ups of one tick are not batched across transactions', async () => {
    const transaction = await database.begin();
    const bound = bindPrismaClient(prisma, transaction).$extends({});
    await add(bound, 1);
    const find = (client: PrismaClientLike) => client.author!.findUnique({ where: { id: 1 } }).then((row) => row);
    const [outside, ...inside] = [find(prisma), find(bound), find(bound), current.run(transaction, () => find(prisma))];
    expect(await Promise.all(inside)).toEqual([{ id: 1 }, { id: 1 }, { id: 1 }]);
    await transaction.rollback();
    expect(await outside).toBeNull();
    await expect(find(bound)).rejects.toThrow('already ended');
  });

  test("Prisma's transactions become savepoints, which undo only their own work", async () => {
    const transaction = await database.begin();
    const bound = bindPrismaClient(prisma, transaction);
    await add(bound, 1);
    const outcomes = await Promise.allSettled([
      add(bound, 2, 1),
      add(bound, 3),
      bound.$transaction(async (inner) => {
        await add(inner, 4);
        await add(bound, 5);
        throw new Error('Changed my mind');
      }),
      bound.$transaction([add(bound, 6), add(bound, 7, 1)]),
      bound.$transaction(async (inner) => {
        await add(inner, 8);
        await failureOf(inner.$transaction((innermost) => add(innermost, 9, 1)));
      }),
      bound.author!.create({ data: { id: 10 } }),
    ]);
    await transaction.commit();
    expect(outcomes.map(({ status }) => status === 'fulfilled')).toEqual([false, true, false, false, true, true]);
    expect(await authors()).toEqual([1, 3, 8, 10]);
  });

  test.runIf(provider === 'postgresql')('an isolation level is kept, or refused inside a transaction', async () => {
    const level = (client: PrismaClientLike) =>
      client.$transaction((inner) => inner.$queryRaw`SHOW transaction_isolation`, { isolationLevel: 'Serializable' });
    expect(await level(prisma)).toEqual([{ transaction_isolation: 'serializable' }]);
    const transaction = await database.begin();
    await expect(level(bindPrismaClient(prisma, transaction))).rejects.toThrow('cannot begin inside');
    await transaction.rollback();
  });

  test.runIf(provider === 'sqlite')('dates are written as numbers in a file that has them so', async () => {
    await database.runScript("INSERT INTO sample (token, at) VALUES ('old', 1000)");
    const fresh = createPrismaClient(source, database, () => undefined);
    await fresh.sample!.create({ data: { at: new Date(2000) } });
    expect(await rowsOf(database, 'SELECT at FROM sample ORDER BY id')).toEqual([[1000], [2000]]);
    expect(await fresh.sample!.count({ where: { at: { lt: new Date(1500) } } })).toBe(1);
  });

  test('the Pothos plugin reads relations through it', async () => {
    await add(prisma, 1, 7);
    const builder = new SchemaBuilder<{ PrismaTypes: never }>({
      plugins: [PrismaPlugin],
      prisma: { client: prisma, dmmf: source.dmmf },
    });
    builder.prismaObject('book', { fields: (t) => ({ id: t.exposeInt('id' as never) }) });
    builder.prismaObject('author', { fields: (t) => ({ books: t.relation('books' as never) }) });
    builder.queryType({
      fields: (t) => ({
        authors: t.prismaField({ type: ['author'], resolve: () => prisma.author!.findMany() as never }),
      }),
    });
    const result = await graphql({
      schema: builder.toSchema(),
      source: '{ authors { books { id } } }',
      contextValue: {},
    });
    expect(result).toEqual({ data: { authors: [{ books: [{ id: 7 }] }] } });
  });
});

test('making a client reads nothing of the schema until it is used', async () => {
  const unreadable = new Proxy({}, { get: () => expect.unreachable('The schema was read') });
  const client = await Promise.resolve(
    createPrismaClient(unreadable as never, { provider: 'sqlite' } as never, () => undefined),
  );
  const bound = bindPrismaClient(client, {} as never);
  expect(() => bound.author).toThrow('The schema was read');
});
