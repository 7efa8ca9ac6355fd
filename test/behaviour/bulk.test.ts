import { beforeEach, describe, expect, it } from 'vitest';
import { ENGINES, providerFor } from '../support/databases.js';
import { range, refuseNegative } from '../support/example.js';
import { useEngine } from '../support/gateway.js';
import { type Random, seeded } from '../support/random.js';

const MODELS = `
model Team {
  id      Int      @id
  name    String   @unique
  workers Worker[]
}
model Worker {
  id     Int      @id @default(autoincrement())
  email  String?  @unique
  name   String
  floor  Int      @default(1)
  desk   Int?
  pay    Int?
  teamId Int?
  bossId Int?
  team   Team?    @relation(fields: [teamId], references: [id])
  boss   Worker?  @relation("Boss", fields: [bossId], references: [id], onDelete: Restrict, onUpdate: Restrict)
  staff  Worker[] @relation("Boss")
  @@unique([floor, desk])
  @@index([bossId])
}
model Token {
  uuid    String   @id @default(uuid())
  uuid7   String   @default(uuid(7))
  cuid    String   @default(cuid())
  cuid2   String   @default(cuid(2))
  ulid    String   @default(ulid())
  nanoid  String   @default(nanoid(8))
  made    DateTime @default(now())
  changed DateTime @updatedAt
  note    String?
}`;
const COLUMNS = ['id', 'email', 'name', 'floor', 'desk', 'pay', 'teamId', 'bossId'];
const KEYS = { id: ['id'], email: ['email'], floor_desk: ['floor', 'desk'] };
const COUNTS = 'inserted updated unmatched failed';
const MUTATIONS = { insert: 'smartInsert', update: 'updateAll', upsert: 'upsertAll' };

/** The contract itself: each row alone, in order, on an array. */
function oneAtATime(table, rows, { mode, by, includeNull }, checksPay: boolean) {
  const counts = { inserted: 0, updated: 0, unmatched: 0, failed: 0 };
  const failed: number[] = [];
  const same = (left, right, fields) => fields.every((field) => left[field] != null && left[field] === right[field]);
  rows.forEach((given, index) => {
    const row = includeNull ? given : Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null));
    const target = mode === 'insert' ? undefined : table.find((stored) => same(row, stored, KEYS[by]));
    const lacksKey = mode === 'update' && KEYS[by].some((field) => row[field] === undefined);
    if (mode === 'update' && !target && !lacksKey) return void counts.unmatched++;
    const after = {
      ...(target ?? { ...Object.fromEntries(COLUMNS.map((column) => [column, null])), floor: 1 }),
      ...row,
    };
    const clashes = table.some(
      (other) => other !== target && Object.values(KEYS).some((fields) => same(after, other, fields)),
    );
    const isBad = after.name === null || after.floor === null || (checksPay && after.pay < 0) || after.teamId > 2;
    if (lacksKey || clashes || isBad) {
      failed.push(index);
      return void counts.failed++;
    }
    if (target) Object.assign(target, row);
    else table.push(after);
    counts[target ? 'updated' : 'inserted']++;
  });
  return { counts, failed };
}

function randomRow(random: Random) {
  const maybe = (percent: number, values: unknown[]) => (random.chance(percent) ? random.pick(values) : undefined);
  const row = {
    id: 1 + random.below(12),
    email: maybe(60, ['a', 'b', 'c', 'd', 'e', 'f', 'g', null]),
    name: maybe(85, ['x', 'y', 'z', 'x', 'y', 'z', null]),
    floor: maybe(40, [1, 2, 3]),
    desk: maybe(50, [1, 2, 3, null]),
    pay: maybe(50, [1, 2, 3, 4, -1, null]),
    teamId: maybe(40, [1, 2, 1, 2, 9, null]),
  };
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== undefined));
}

describe.each(ENGINES.flatMap((engine) => [true, false].map((checked) => ({ engine, checked }))))(
  'bulk writes on $engine, with a CHECK: $checked',
  ({ engine, checked }) => {
    const api = useEngine(engine, {
      models: MODELS,
      sql: checked ? refuseNegative(engine, 'Worker', 'pay') : undefined,
    });
    const bulk = (mode: string, rows, select = `${COUNTS} failures { index code }`, args = '') =>
      api.value(`mutation ($rows: [WorkerRow!]!) { ${MUTATIONS[mode]}Workers(rows: $rows ${args}) { ${select} } }`, {
        rows,
      });
    const stored = (fields = COLUMNS.join(' ')) => api.value(`{ workers { ${fields} } }`);
    beforeEach(async () => {
      await api.data(
        'mutation { deleteAllWorkers(confirm: true) { count } upsertAllTeams(rows: [{id: 1, name: "red"}, {id: 2, name: "blue"}]) { failed } }',
      );
    });

    it('agree with applying the rows one at a time', async () => {
      const random = seeded(checked ? 6 : 7);
      let table: Record<string, number>[] = [];
      for (let run = 0; run < 120; run++) {
        if (run % 8 === 0) {
          await api.data('mutation { deleteAllWorkers(confirm: true) { count } }');
          table = [];
        }
        const mode = random.pick(['insert', 'update', 'upsert', 'upsert']);
        const options = {
          mode,
          by: random.pick(Object.keys(KEYS)),
          includeNull: mode === 'insert' || random.chance(75),
        };
        const [atomic, dryRun] = [random.chance(10), random.chance(10)];
        const rows = random.several(25, () => randomRow(random));
        const after = structuredClone(table);
        const { counts, failed } = oneAtATime(after, rows, options, checked);
        const undone = atomic && failed.length > 0;
        const args = `atomic: ${atomic} dryRun: ${dryRun} ${mode === 'insert' ? '' : `by: ${options.by} includeNull: ${options.includeNull}`}`;
        const { failures, ...result } = await bulk(mode, rows, `${COUNTS} failures { index }`, args);
        const context = JSON.stringify({ run, args, mode, table, rows });
        expect(
          failures.map(({ index }) => index),
          context,
        ).toEqual(failed);
        expect(result, context).toEqual(undone ? { ...counts, inserted: 0, updated: 0 } : counts);
        if (!undone && !dryRun) table = after.sort((left, right) => left.id - right.id);
        expect(await stored(), context).toEqual(table);
      }
    });

    it('keep the rows whose chain of bosses holds, whatever their order', async () => {
      const random = seeded(8);
      for (let run = 0; run < 25; run++) {
        await api.data('mutation { deleteAllWorkers(confirm: true) { count } }');
        const workers = range(12).map((id) => ({
          id,
          boss: random.chance(20) ? null : 1 + random.below(13),
          fault: random.chance(10),
        }));
        let kept = workers.filter(({ fault }) => !fault);
        for (let pass = 0; pass < workers.length; pass++)
          kept = kept.filter(({ boss }) => boss === null || kept.some(({ id }) => id === boss));
        const rows = workers.map(({ id, boss, fault }) => ({
          id,
          email: `e${id}`,
          name: 'x',
          ...(fault && (checked ? { pay: -1 } : { name: null })),
          ...(boss !== null && random.chance(40) ? { boss: { connect: { email: `e${boss}` } } } : { bossId: boss }),
        }));
        const result = await bulk(random.pick(['insert', 'upsert']), rows, 'inserted failed rows { id }');
        expect(await stored('id bossId'), JSON.stringify(rows)).toEqual(
          kept.map(({ id, boss }) => ({ id, bossId: boss })),
        );
        expect(result).toEqual({
          inserted: kept.length,
          failed: 12 - kept.length,
          rows: kept.map(({ id }) => ({ id })),
        });
      }
    });

    if (checked) {
      it('find the few rows that only the database can refuse', async () => {
        const result = await bulk(
          'insert',
          range(2000).map((id) => ({ id, name: 'x', pay: id % 500 === 0 ? -1 : 1 })),
          `${COUNTS} statements failures { index code }`,
        );
        expect(result).toMatchObject({
          inserted: 1996,
          failures: [499, 999, 1499, 1999].map((index) => ({ index, code: 'CHECK_VIOLATION' })),
        });
        expect(result.statements).toBeLessThan(400);
      });
      return;
    }

    it('insert 990 of 1,000 rows in at most 20 statements', async () => {
      await bulk(
        'insert',
        range(10).map((step) => ({ id: step * 100, name: 'old' })),
      );
      const result = await bulk(
        'insert',
        range(1000).map((id) => ({ id, name: 'new', email: `e${id}`, teamId: 1 })),
        `${COUNTS} statements failures { index code fields }`,
      );
      expect(result).toMatchObject({
        inserted: 990,
        failed: 10,
        failures: range(10).map((step) => ({ index: step * 100 - 1, code: 'UNIQUE_VIOLATION', fields: ['id'] })),
      });
      expect(api.statements.length).toBeLessThanOrEqual(20);
      expect(api.statements.length - result.statements).toBeLessThanOrEqual(1);
    });

    it('take 50,000 rows in one call', async () => {
      const rows = range(50_000).map((id) => ({ id, name: `n${id}`, email: `e${id}`, teamId: 1 + (id % 2) }));
      expect(await bulk('insert', rows.slice(0, 25_000), 'inserted')).toEqual({ inserted: 25_000 });
      const result = await bulk(
        'upsert',
        rows.map((row) => ({ ...row, pay: row.id })),
        'inserted updated statements',
      );
      expect(result).toMatchObject({ inserted: 25_000, updated: 25_000 });
      expect(result.statements).toBeLessThan(70);
      expect(await api.value('{ workersAggregate { sum { pay } } }')).toEqual({
        sum: { pay: String((50_000 * 50_001) / 2) },
      });
    });

    it('stay set-based with many repeats of a key, and with a long chain listed backwards', async () => {
      const repeated = range(3000).map((step) => ({ id: 1 + (step % 3), name: `n${step}` }));
      for (const mode of ['insert', 'upsert'])
        expect((await bulk(mode, repeated, 'statements')).statements).toBeLessThan(20);
      expect(await stored('name')).toEqual([{ name: 'n3000' }, { name: 'n2998' }, { name: 'n2999' }]);
      const chain = await bulk(
        'insert',
        range(3000, 10).map((id) => ({ id, name: 'x', bossId: id === 3009 ? null : id + 1 })),
        'inserted statements',
      );
      expect(chain.inserted).toBe(3000);
      expect(chain.statements).toBeLessThan(20);
      const rootless = await bulk(
        'upsert',
        range(3000, 5000).map((id) => ({ id, name: 'x', bossId: id + 1 })),
        'failed statements',
      );
      expect(rootless.failed).toBe(3000);
      expect(rootless.statements).toBeLessThan(20);
    });

    it('explain each bad row', async () => {
      const rows = [
        { id: 1, name: 'kept', team: { connect: { name: 'blue' } } },
        { id: 1, name: 'second' },
        { id: 2 },
        { id: 3, name: 'x', teamId: 9 },
        { id: 4, name: 'x', team: { connect: { name: 'green' } } },
        { id: 5, name: 'x', pay: 'lots' },
        { id: 6, name: 'x', pay: 2 ** 31 },
        { id: 7, name: 'x', teamId: 1, team: { connect: { name: 'blue' } } },
      ];
      expect(await bulk('insert', rows, 'rows { name team { name } } failures { index code message fields }')).toEqual({
        rows: [{ name: 'kept', team: { name: 'blue' } }],
        failures: [
          { index: 1, code: 'UNIQUE_VIOLATION', message: 'Another Worker has the same id.', fields: ['id'] },
          { index: 2, code: 'NOT_NULL_VIOLATION', message: 'Worker.name is required.', fields: ['name'] },
          {
            index: 3,
            code: 'FOREIGN_KEY_VIOLATION',
            message: 'Worker.teamId refers to no existing Team.',
            fields: ['teamId'],
          },
          { index: 4, code: 'NOT_FOUND', message: 'Worker.team names no existing Team.', fields: ['team'] },
          { index: 5, code: 'INVALID_VALUE', message: 'Worker.pay takes a whole number, not "lots".', fields: ['pay'] },
          {
            index: 6,
            code: 'INVALID_VALUE',
            message: 'Worker.pay holds -2147483648 to 2147483647, not 2147483648.',
            fields: ['pay'],
          },
          {
            index: 7,
            code: 'BAD_INPUT',
            message: 'Worker.teamId is set by a relation, and given another value too.',
            fields: ['teamId'],
          },
        ],
      });
      expect(
        await api.error('mutation ($rows: [WorkerRow!]!) { smartInsertWorkers(rows: $rows) { failed } }', {
          rows: [{ nmae: 'x' }],
        }),
      ).toMatchObject({
        code: 'BAD_INPUT',
        message: expect.stringContaining('Did you mean "name"'),
      });
    });

    it('generate ids past the explicit ones, but not for a dry run', async () => {
      const mixed = await bulk(
        'insert',
        [{ name: 'first' }, { id: 900_000, name: 'explicit' }, { name: 'last' }],
        'rows { id }',
      );
      expect(mixed.rows).toEqual([{ id: 900_001 }, { id: 900_000 }, { id: 900_002 }]);
      await bulk('upsert', [{ id: 910_000, name: 'explicit' }]);
      // MySQL's counter is outside any transaction.
      if (providerFor(engine) !== 'mysql')
        await bulk('insert', [{ id: 990_000, name: 'dry' }], 'inserted', 'dryRun: true');
      expect(await api.value('mutation { createWorker(data: {name: "next"}) { id } }')).toEqual({ id: 910_001 });
    });

    it("fill in Prisma's client-side values", async () => {
      const before = Date.now();
      const { rows } = await api.value(
        'mutation { smartInsertTokens(rows: [{}, {changed: "2020-01-01T00:00:00Z"}]) { rows { uuid uuid7 cuid cuid2 ulid nanoid made changed } } }',
      );
      const forms = {
        uuid: /^[\da-f]{8}-[\da-f]{4}-4/,
        uuid7: /^[\da-f]{8}-[\da-f]{4}-7/,
        cuid: /^c[\da-z]{24}$/,
        cuid2: /^[a-z][\da-z]{23}$/,
        ulid: /^[\dA-Z]{26}$/,
        nanoid: /^[\w-]{8}$/,
      };
      for (const [field, form] of Object.entries(forms)) {
        expect(rows[0][field]).toMatch(form);
        expect(rows[0][field]).not.toBe(rows[1][field]);
      }
      expect(Date.parse(rows[0].made)).toBeGreaterThanOrEqual(before);
      expect(rows[1].changed).toBe('2020-01-01T00:00:00.000Z');
      const updated = await api.value(
        `mutation { updateAllTokens(rows: [{uuid: "${rows[1].uuid}", note: "x"}]) { rows { cuid made changed } } }`,
      );
      expect(updated.rows[0]).toMatchObject({ cuid: rows[1].cuid, made: rows[1].made });
      expect(Date.parse(updated.rows[0].changed)).toBeGreaterThanOrEqual(before);
    });

    it('let eight callers upsert overlapping keys in opposite orders', async () => {
      const results = await Promise.all(
        range(8).map((caller) => {
          const rows = range(400, caller * 50).map((id) => ({ id, name: `by ${caller}` }));
          return bulk('upsert', caller % 2 ? rows.reverse() : rows, COUNTS);
        }),
      );
      const total = (count: string) => results.reduce((sum, result) => sum + result[count], 0);
      expect([total('inserted'), total('updated'), total('failed')]).toEqual([750, 8 * 400 - 750, 0]);
      expect(await api.value('{ workersCount }')).toBe(750);
    });
  },
);
