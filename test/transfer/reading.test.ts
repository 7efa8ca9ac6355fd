import iconv from 'iconv-lite';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { CHUNK_ROWS } from '../../src/transfer/import/loader.js';
import { ENGINES } from '../support/databases.js';
import { type Fixture, openFixture } from './fixture.js';

const MODELS = `
enum Plan {
  FREE
  PRO_PLUS @map("pro+")
}
model Customer {
  id       Int       @id
  fullName String?   @map("customer_name")
  balance  Decimal?
  visits   Int?
  active   Boolean   @default(true)
  plan     Plan?
  joined   DateTime?
  /// @gateway.hide
  secret   String?
  @@map("tbl_customers")
}`;

let db: Fixture;
beforeAll(async () => void (db = await openFixture(ENGINES.includes('sqlite') ? 'sqlite' : 'pglite', MODELS)));
afterAll(() => db.close());
beforeEach(() => db.clear('Customer'));

const column = async (name: string) => (await db.rows('Customer')).map((row) => row[name]);

describe('files as people save them', () => {
  const HEADER = 'id,fullName,balance,active,plan,joined';
  const BODY = '1,Zoë Müller,1234.5,true,PRO_PLUS,2026-01-31\n2,"Lee, €",-0.25,false,,2026-03-04\n';
  const CLEAN = `${HEADER}\n${BODY}`;
  const ROWS = [
    {
      id: 1,
      fullName: 'Zoë Müller',
      balance: '1234.5',
      active: true,
      plan: 'PRO_PLUS',
      joined: '2026-01-31T00:00:00.000Z',
    },
    { id: 2, fullName: 'Lee, €', balance: '-0.25', active: false, plan: null, joined: '2026-03-04T00:00:00.000Z' },
  ];
  const GERMAN = `${HEADER.replaceAll(',', ';')}\n1;Zoë Müller;1.234,50;Yes;pro plus;31.01.2026\n2;Lee, €;-0,25;NO;NULL;04.03.2026`;

  test.each<[string, string | Buffer]>([
    ['clean', CLEAN],
    ['a byte-order mark', `\uFEFF${CLEAN}`],
    ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
    ['big-endian UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
    ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['blank rows', `\n${HEADER}\n\n,,,,,\n${BODY}  \n"","","","","",""\n`],
    ['a title', `"Customers, by plan\nPlan,,,,,\n\n${CLEAN}`],
    ['other headers', ` ID ,Full Name,BALANCE,Active?,"Plan\n",joined\n${BODY}`],
    ['column names', `id,customer_name,balance,active,plan,joined\n${BODY}`],
    ['empty columns at the end', CLEAN.replaceAll('\n', ',,\n')],
    ['semicolons, decimal commas and day-first dates', GERMAN],
    ['a sep= line', `sep=:\n${GERMAN.replaceAll(';', ':')}`],
    ['tabs', GERMAN.replaceAll(';', '\t')],
    ['a space after each comma', CLEAN.replace(/,(?! )/g, ', ')],
    ['JSON Lines', ROWS.map((row) => JSON.stringify(row)).join('\r\n\r\n')],
    ['a JSON array', JSON.stringify(ROWS, null, 2)],
    ['a series of JSON objects', ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n')],
  ])('%s', async (_name, content) => {
    const { counts } = await db.import('tbl_customers', content);
    expect(counts).toEqual({ inserted: 2, updated: 0, unmatched: 0, failed: 0 });
    expect(await db.rows('Customer')).toMatchObject(ROWS);
  });

  test('says what it chose', async () => {
    const { notes } = await db.import('customer', iconv.encode(`Report\n${CLEAN}`, 'windows-1252'));
    expect(notes).toEqual([
      expect.stringMatching(/Windows-1252.*line 3 has "Zoë"/),
      expect.stringMatching(/line 2.*"Report"/),
    ]);
  });
});

describe('cells', () => {
  test('text is kept as written', async () => {
    await db.import('Customer', `id,fullName\n1,007\n2,  a \n3,NULL\n4,5" nail\n5,"Al" Jones\n6,'tis\n7,"a\r\nb"`);
    expect(await column('fullName')).toEqual(['007', '  a ', 'NULL', '5" nail', '"Al" Jones', "'tis", 'a\r\nb']);
  });

  test('an empty cell is null or the default, and "" is the empty string', async () => {
    await db.import('Customer', 'id,fullName,visits,active\n1,,,\n2,"","",""\n');
    expect(await db.rows('Customer')).toMatchObject([
      { fullName: null, visits: null, active: true },
      { fullName: '', visits: null, active: true },
    ]);
  });

  test('where everything is quoted, "" is null', async () => {
    const { notes } = await db.import('Customer', '"id","fullName"\n"1",""\n');
    expect([await column('fullName'), notes]).toEqual([[null], [expect.stringContaining('read as null')]]);
  });

  test('a refused row has its own line and every cause', async () => {
    const file =
      'id,fullName,visits,plan\r\n1,"a\r\nb",1,\r\n\r\n2,x,1.5,FRE\r\n3,x\r\n4,a,b,1,FREE\r\n5,x,1.23457E+15,\r\n';
    const { firstRefusals } = await db.import('Customer', file);
    expect(firstRefusals).toEqual([
      { line: 5, reason: expect.stringMatching(/visits: "1.5" is not a whole number; plan: .*Did you mean "FREE"/) },
      { line: 6, reason: expect.stringContaining('has 2 values, and the header has 4') },
      { line: 7, reason: expect.stringContaining('has 5 values') },
      { line: 8, reason: expect.stringContaining('lost digits') },
    ]);
    expect(await column('id')).toEqual([1]);
  });
});

describe('ambiguity', () => {
  const filler = Array.from({ length: CHUNK_ROWS + 10 }, (_, index) => `${index + 10},\n`).join('');

  test('found late, it leaves nothing', async () => {
    await expect(db.import('Customer', `id,joined\n${filler}1,03/04/2026\n`)).rejects.toThrow(
      new RegExp(`Line ${CHUNK_ROWS + 12}, joined.*"03/04/2026".*--date-order dmy for 2026-04-03`),
    );
    expect(await column('id')).toEqual([]);
  });

  test('a value far below settles it', async () => {
    await db.import('Customer', `id,joined\n1,03/04/2026\n${filler}2,04/25/2026\n`);
    expect((await column('joined'))[0]).toBe('2026-03-04T00:00:00.000Z');
  });

  test.each([
    ['id,balance\n1,1.234', 'balance', '1.234'],
    ['id,balance\n1,"1,234"\n2,0.5', 'balance', '1234'],
    ['id,balance\n1,1.234\n2,"0,5"', 'balance', '1234'],
    ['id;balance\n1;1,234\n2;0,5', 'balance', '1.234'],
    ['id;visits;balance\n1;1.234;0,5', 'visits', 1234],
    ['{"id":1,"balance":"1.234"}', 'balance', '1.234'],
  ])('%j is settled by the file', async (file, name, expected) => {
    await db.import('Customer', file);
    expect((await column(name))[0]).toBe(expected);
  });

  test.each([
    ['id,balance\n1,"1,234"', /Line 2, balance.*could be 1234 or 1.234.*--decimal-mark/],
    ['id;balance\n1;1.234', /--decimal-mark/],
    ['id,visits\n1,"1,000"', /--decimal-mark/],
    ['id;balance\n1;1,234\n2;1,5\n3;1.5', /both "1,5" on line 3 and "1.5" on line 4/],
    ['id,joined\n1,1/31/26', /two-digit year.*--century-start/],
  ])('%j stops', (file, message) => expect(db.import('Customer', file)).rejects.toThrow(message));

  test('flags settle it', async () => {
    const flags = {
      decimalMark: ',',
      dateOrder: 'dmy',
      centuryStart: 1950,
      encoding: 'windows-1251',
      delimiter: '~',
    } as const;
    await db.import('Customer', iconv.encode('id~fullName~balance~joined\n1~Привет~1,234~03/04/99', 'cp1251'), flags);
    expect(await db.rows('Customer')).toMatchObject([
      { fullName: 'Привет', balance: '1.234', joined: '1999-04-03T00:00:00.000Z' },
    ]);
  });
});

test.each<[string, string | Buffer, RegExp]>([
  ['an unknown column', 'id,ful name\n1,a', /Line 1: unknown column "ful name".*Did you mean "fullName"/],
  ['a hidden column', 'id,secret\n1,a', /unknown column "secret"/],
  ['a late unknown key', '{"id":1}\n{"id":2,"vists":1}', /Line 2.*Did you mean "visits"/],
  ['one field twice', 'id,fullName,customer_name\n1,a,b', /are both fullName/],
  ['no header', '1,Ann\n2,Bo', /no header/],
  ['no required column', 'fullName\nAnn', /no column for id/],
  ['an open quote', 'id,fullName\n1,a\n2,"b\n3,c\n', /Line 3: a quoted value is not closed/],
  ['a quote that swallows a row', 'id,fullName\n1,"a\n2,"b"\n3,c\n', /Line 2: a quoted value is not closed/],
  ['a cut JSON array', '[{"id":1},\n{"id":2}', /Line 2: the file ends before/],
  ['an array of lists', '[{"id":1},\n[2]]', /Line 2: each row must be a JSON object/],
  ['a workbook', Buffer.from('504b03041400', 'hex'), /Save the sheet as CSV/],
  [
    'damaged UTF-8',
    Buffer.concat([Buffer.from('id,fullName\n1,Zoë\n2,a'), Buffer.of(0xe9)]),
    /Line 3 is not valid UTF-8/,
  ],
  ...[
    ['windows-1251', 'Привет'],
    ['windows-1250', 'Wałęsa'],
    ['macintosh', 'René'],
    ['cp850', 'Müller'],
    ['shift_jis', '東京です'],
  ].map(([name, text]): [string, Buffer, RegExp] => [
    name!,
    iconv.encode(`id,fullName\n1,${text}`, name as iconv.Encoding),
    /line 2.*--encoding/,
  ]),
])('%s stops the import', async (_name, content, message) => {
  await expect(db.import('Customer', content)).rejects.toThrow(message);
  expect(await column('id')).toEqual([]);
});
