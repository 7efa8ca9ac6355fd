import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Database, SqlValue } from '../../src/database/types.js';
import { ENGINES, providerFor } from '../support/databases.js';
import { failureOf, numberOf, openShared, rowsOf, sql } from './support.js';

const TRIGGERS = {
  postgresql: `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'No thirteens'; END $$;
    CREATE TRIGGER lucky BEFORE INSERT ON item FOR EACH ROW WHEN (NEW.id = 13) EXECUTE FUNCTION refuse()`,
  mysql: `CREATE TRIGGER lucky BEFORE INSERT ON item FOR EACH ROW
    IF NEW.id = 13 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'No thirteens'; END IF`,
  sqlite: "CREATE TRIGGER lucky BEFORE INSERT ON item WHEN NEW.id = 13 BEGIN SELECT RAISE(ABORT, 'No thirteens'); END",
};

describe.each(ENGINES)('statements on %s', (engine) => {
  const provider = providerFor(engine);
  const marks = (count: number) =>
    Array.from({ length: count }, (_, at) => (provider === 'postgresql' ? `$${at + 1}` : '?')).join();
  const insert = (id: number, name: SqlValue = `n${id}`, parent: SqlValue = null) =>
    sql(`INSERT INTO item (id, name, parent) VALUES (${marks(3)})`, id, name, parent);
  const ids = async () => (await rowsOf(database, 'SELECT id FROM item ORDER BY id')).flat().map(Number);
  let database: Database;
  let release: () => Promise<void>;

  beforeAll(async () => {
    ({ database, release } = await openShared(engine));
    await database.runScript(`CREATE TABLE item (id int PRIMARY KEY, name varchar(8) NOT NULL, parent int,
      CONSTRAINT item_name UNIQUE (name), CONSTRAINT item_small CHECK (id < 1000),
      CONSTRAINT item_parent FOREIGN KEY (parent) REFERENCES item (id)); ${TRIGGERS[provider]}`);
  });
  afterAll(() => release());
  beforeEach(() => database.runScript('DELETE FROM item'));

  test('values come back exact, in the form that SqlValue describes', async () => {
    const types = {
      postgresql: ['bytea', 'timestamptz', 'jsonb'],
      mysql: ['blob', 'datetime(6)', 'json'],
      sqlite: ['blob', 'text', 'text'],
    }[provider];
    await database.runScript(
      `CREATE TABLE kinds (a bigint, b double precision, c text, d ${types[0]}, e ${types[1]}, f ${types[2]}, g float4, h boolean)`,
    );
    const text = "it's \\ ? $1 😀";
    const when = '2026-01-31 09:30:00.123456';
    const bytes = new Uint8Array([0, 255]);
    await database.query(
      sql(
        `INSERT INTO kinds VALUES (${marks(8)})`,
        9007199254740993n,
        0.1 + 0.2,
        text,
        bytes,
        when,
        '{"a": 1}',
        0.1,
        1,
      ),
    );
    const result = await database.queryNamed(sql('SELECT * FROM kinds'));
    expect(result.rows[0]).toEqual(
      {
        postgresql: ['9007199254740993', '0.30000000000000004', text, '\\x00ff', `${when}+00`, '{"a": 1}', '0.1', 't'],
        mysql: ['9007199254740993', 0.1 + 0.2, text, Buffer.from(bytes), when, '{"a": 1}', 0.1, 1],
        sqlite: [9007199254740993n, 0.1 + 0.2, text, Buffer.from(bytes), when, '{"a": 1}', 0.1, 1],
      }[provider],
    );
    expect(result.columns[0]).toEqual({ name: 'a', type: provider === 'postgresql' ? 'int8' : 'bigint' });
  });

  test('an update counts the rows that it matched', async () => {
    await database.query(insert(1));
    expect((await database.query(sql('UPDATE item SET name = name'))).affected).toBe(1);
  });

  test('the largest number of values, and a value of megabytes, both arrive', async () => {
    const count = provider === 'sqlite' ? 32_766 : 65_535;
    await database.query(insert(7));
    const values = Array.from({ length: count }, (_, at) => count - at);
    const { rows } = await database.query({
      text: `SELECT name FROM item WHERE id IN (${marks(count)})`,
      values,
      once: true,
    });
    expect(rows).toEqual([['n7']]);
    const long = 'é'.repeat(2_000_000);
    expect((await rowsOf(database, `SELECT ${marks(1)}`, long))[0]![0] === long).toBe(true);
  });

  test('errors name what was violated', async () => {
    await database.query(insert(1));
    const unique = await failureOf(database.query(insert(2, 'n1')));
    expect(unique).toMatchObject({
      kind: 'unique',
      detail: provider === 'sqlite' ? { table: 'item', columns: ['name'] } : { constraint: 'item_name' },
    });
    expect(await failureOf(database.query(insert(2, null)))).toMatchObject({
      kind: 'notNull',
      detail: { columns: ['name'] },
    });
    expect(await failureOf(database.query(insert(2, 'b', 9)))).toMatchObject({
      kind: 'foreignKey',
      detail: provider === 'sqlite' ? {} : { table: 'item', constraint: 'item_parent', columns: ['parent'] },
    });
    expect(await failureOf(database.query(insert(1000)))).toMatchObject({
      kind: 'check',
      detail: { constraint: 'item_small' },
    });
    expect(await failureOf(database.query(insert(13)))).toMatchObject({
      kind: 'check',
      detail: { raised: 'No thirteens' },
    });
    const regex = { postgresql: "'a' ~ $1", mysql: "'a' REGEXP ?", sqlite: "modelgate_regex(?, 'a', 0)" }[provider];
    expect((await failureOf(rowsOf(database, `SELECT ${regex}`, '('))).kind).toBe('invalidRegex');
    if (provider !== 'sqlite')
      expect((await failureOf(database.query(insert(2, 'far too long')))).kind).toBe('invalidValue');
  });

  test('a long run of failures leaves the connection as good as new', async () => {
    await database.query(insert(1));
    const kinds = new Set<string>();
    // PGlite leaks stack at each error, and unaided it crashes within this many.
    for (let round = 0; round < (engine === 'pglite' ? 14_000 : 50); round++)
      kinds.add((await failureOf(database.query(insert(1)))).kind);
    expect([...kinds]).toEqual(['unique']);
    expect(await ids()).toEqual([1]);
  });

  test('statements that are not awaited run in order, and a savepoint undoes a failure', async () => {
    const transaction = await database.begin();
    const control = (text: string) => ({ text, values: [], once: true });
    const steps = [
      insert(1),
      control('SAVEPOINT s'),
      insert(2),
      insert(2),
      control('ROLLBACK TO SAVEPOINT s'),
      insert(3),
    ];
    const outcomes = Promise.allSettled(steps.map((step) => transaction.query(step)));
    await transaction.commit();
    expect((await outcomes).findIndex(({ status }) => status === 'rejected')).toBe(3);
    expect(await ids()).toEqual([1, 3]);
    await expect(transaction.query(insert(4))).rejects.toThrow('already ended');
  });

  test('a rollback keeps nothing, and a reader never sees its rows', async () => {
    const transaction = await database.begin();
    await transaction.query(insert(1));
    const seen = ids();
    await transaction.rollback();
    await transaction.rollback();
    expect(await seen).toEqual([]);
  });

  test.runIf(provider === 'postgresql')('a commit after a failed statement is not reported as a success', async () => {
    const transaction = await database.begin();
    await transaction.query(insert(1));
    await failureOf(transaction.query(insert(1)));
    await expect(transaction.commit()).rejects.toThrow('rolled back');
  });

  test.runIf(provider !== 'mysql')('a commit that fails on a deferred key ends the transaction', async () => {
    await database.runScript('CREATE TABLE late (id int REFERENCES item (id) DEFERRABLE INITIALLY DEFERRED)');
    const transaction = await database.begin();
    await transaction.query(sql('INSERT INTO late VALUES (5)'));
    expect((await failureOf(transaction.commit())).kind).toBe('foreignKey');
    expect(await numberOf(database, 'SELECT count(*) FROM late')).toBe(0);
  });

  test('a snapshot refuses writes, and later work does not', async () => {
    const snapshot = await database.begin({ snapshot: true });
    expect((await failureOf(snapshot.query(insert(1)))).kind).toBe('permission');
    await snapshot.rollback();
    expect((await database.query(insert(1))).affected).toBe(1);
  });

  test('a lock lets one transaction at a time read and then write', async () => {
    const addNext = async () => {
      const transaction = await database.begin();
      await transaction.lock('items');
      await transaction.query(insert((await numberOf(transaction, 'SELECT count(*) FROM item')) + 1));
      await transaction.commit();
    };
    await Promise.all([1, 2, 3, 4, 5].map(addNext));
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
  });

  test('a script that fails inside its own transaction leaves none open', async () => {
    await failureOf(
      database.runScript("BEGIN; INSERT INTO item VALUES (1, 'a', NULL); INSERT INTO nowhere VALUES (1); COMMIT"),
    );
    expect(await ids()).toEqual([]);
  });

  test('prepared statements are bounded, and survive a change of their table', async () => {
    const transaction = await database.begin();
    for (let round = 0; round < 450; round++)
      expect(await numberOf(transaction, `SELECT ${round % 300}`)).toBe(round % 300);
    if (provider === 'postgresql') {
      const kept = await numberOf(transaction, 'SELECT count(*) FROM pg_prepared_statements');
      expect(kept).toBe(engine === 'pgbouncer' ? 0 : 200);
    }
    await transaction.commit();
    await database.runScript('CREATE TABLE growing (a text); INSERT INTO growing VALUES (NULL)');
    expect(await rowsOf(database, 'SELECT * FROM growing')).toEqual([[null]]);
    await database.query({ text: 'ALTER TABLE growing ADD b text', values: [], once: true });
    expect(await rowsOf(database, 'SELECT * FROM growing')).toEqual([[null, null]]);
  });

  describe.runIf(engine !== 'pglite' && engine !== 'sqlite')('with several connections', () => {
    test('a snapshot does not see later commits, and a plain transaction does', async () => {
      const [snapshot, plain] = [await database.begin({ snapshot: true }), await database.begin()];
      const counts = () => Promise.all([snapshot, plain].map((on) => numberOf(on, 'SELECT count(*) FROM item')));
      expect(await counts()).toEqual([0, 0]);
      await database.query(insert(1));
      expect(await counts()).toEqual([0, 1]);
      await Promise.all([snapshot.commit(), plain.commit()]);
    });

    test("a deadlock is a conflict, and nothing of the loser's is kept", async () => {
      await Promise.all([database.query(insert(1)), database.query(insert(2))]);
      const pair = [await database.begin(), await database.begin()];
      const touch = (id: number) => sql(`UPDATE item SET parent = id WHERE id = ${id}`);
      await Promise.all(pair.map((transaction, at) => transaction.query(touch(1 + at))));
      const kinds = await Promise.all(
        pair.map(async (transaction, at) => {
          const steps = [transaction.query(touch(2 - at)), transaction.query(insert(20 + at)), transaction.commit()];
          const [first] = await Promise.allSettled(steps);
          return first!.status === 'rejected' ? (first!.reason as { kind: string }).kind : 'won';
        }),
      );
      expect(kinds.toSorted()).toEqual(['conflict', 'won']);
      expect(await ids()).toEqual([1, 2, 20 + kinds.indexOf('won')]);
      await database.query(sql('UPDATE item SET parent = NULL'));
    });
  });
});
