import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type DateRules, readDate, readDateTime, readTime } from '../../src/transfer/cells/dates.js';
import { Ambiguity, BadValue } from '../../src/transfer/cells/faults.js';
import { readNumber } from '../../src/transfer/cells/numbers.js';
import { guardFormula, unguardFormula } from '../../src/transfer/formula.js';
import { jsonObjects } from '../../src/transfer/input/json-records.js';
import { progressBar } from '../../src/transfer/progress.js';

function outcome(read: () => string): string {
  try {
    return read();
  } catch (fault) {
    if (fault instanceof Ambiguity) return `ambiguous ${fault.kind}`;
    if (fault instanceof BadValue) return 'refused';
    throw fault;
  }
}

describe('numbers', () => {
  test.each([
    ['007', '7'],
    ['+1.50', '1.5'],
    ['1,5', '1.5'],
    ['0,123', '0.123'],
    ['1234,567', '1234.567'],
    ['1,234.5', '1234.5'],
    ['1.234,5', '1234.5'],
    ['1.234.567', '1234567'],
    ['12,34,567.5', '1234567.5'],
    ['1\u202F234,5', '1234.5'],
    ["1'234.5", '1234.5'],
    ['−3', '-3'],
    ['(3.5)', '-3.5'],
    ['3.5-', '-3.5'],
    ['1,5E-3', '0.0015'],
    ['12345678901234567890.123456789', '12345678901234567890.123456789'],
    ['1,234', 'ambiguous decimalMark'],
    ['-1.234', 'ambiguous decimalMark'],
    ...['1,2,3', '12 34', '5%', '$5', '-', '.', '0x10', '1.2.3', '--1', '1e'].map((text) => [text, 'refused']),
  ])('%s gives %s', (text, expected) => expect(outcome(() => readNumber(text))).toBe(expected));

  test('a given mark is the only one accepted', () => {
    expect(['1,234', '1.234', '1.5'].map((text) => outcome(() => readNumber(text, ',')))).toEqual([
      '1.234',
      '1234',
      'refused',
    ]);
  });
});

describe('dates', () => {
  test.each<[string, string, DateRules?]>([
    ['2026/1/31', '2026-01-31'],
    ['20260131', '2026-01-31'],
    ['31.01.2026', '2026-01-31'],
    ['1/31/2026', '2026-01-31'],
    ['04/04/2026', '2026-04-04'],
    ['3-Apr-2026', '2026-04-03'],
    ['Friday, April 3rd, 2026', '2026-04-03'],
    ['3 Sept 2026', '2026-09-03'],
    ['31/01/2026 12:00:00 AM', '2026-01-31'],
    ['2026-01-31T00:00:00.000Z', '2026-01-31'],
    ['03/04/2026', 'ambiguous dateOrder'],
    ['03/04/2026', '2026-04-03', { given: 'dmy' }],
    ['03/04/2026', '2026-03-04', { likely: 'mdy' }],
    ['01/31/2026', 'refused', { given: 'dmy' }],
    ['3-Apr-26', 'ambiguous century'],
    ['3-Apr-49', '2049-04-03', { centuryStart: 1950 }],
    ['3-Apr-50', '1950-04-03', { centuryStart: 1950 }],
    ['26/04/03', '2026-04-03', { given: 'ymd', centuryStart: 1950 }],
    ['2026-02-30', 'refused'],
    ['3 Foo 2026', 'refused'],
    ['46053', 'refused'],
    ['2026-01-31 09:30', 'refused'],
  ])('%s gives %s', (text, expected, rules = {}) => expect(outcome(() => readDate(text, rules))).toBe(expected));

  test.each([
    ['1/31/2026 9:05 PM', '2026-01-31T21:05:00.000Z'],
    ['31.01.2026, 12:05:01,25', '2026-01-31T12:05:01.250Z'],
    ['Sat, 31 Jan 2026 00:30:00 +0100', '2026-01-30T23:30:00.000Z'],
    ['31 Jan 2026 9:30 GMT+1', '2026-01-31T08:30:00.000Z'],
    ['2026-01-31 09:30:00.123456 UTC', '2026-01-31T09:30:00.123456Z'],
    ['31 Jan 2026', '2026-01-31T00:00:00.000Z'],
    ['2026-01-31 09:30:00.1234567', 'refused'],
    ['2026-01-31 09:30 EST', 'refused'],
    ['2026-01-31 13:30 PM', 'refused'],
  ])('the instant %s gives %s', (text, expected) => expect(outcome(() => readDateTime(text, {}))).toBe(expected));

  test.each([
    ['9:30', '09:30:00.000'],
    ['12:15 am', '00:15:00.000'],
    ['9pm', '21:00:00.000'],
    ['9', 'refused'],
    ['25:00', 'refused'],
  ])('the time %s gives %s', (text, expected) => expect(outcome(() => readTime(text))).toBe(expected));
});

test('guarded text starts no formula and comes back unchanged', () => {
  const text = fc.string({ unit: fc.constantFrom(..."'=+-@\t\r\n a1＝"), maxLength: 5 });
  fc.assert(
    fc.property(text, (original) => {
      const guarded = guardFormula(original);
      expect(guarded).not.toMatch(/^(?:[\t\r]|\s*[=+\-@＝])/);
      expect(unguardFormula(guarded)).toBe(original);
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(unguardFormula("'tis")).toBe("'tis");
});

test('the rows of a JSON array are found wherever its text is cut, and however it is escaped', async () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'{}[]"\\\n\0é😀\uFEFF', '\uD800', '\uDC00'), maxLength: 6 });
  const rows = fc.array(fc.record({ text: awkward, json: fc.jsonValue({ maxDepth: 2 }) }), { maxLength: 5 });
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  await fc.assert(
    fc.asyncProperty(rows, fc.boolean(), fc.integer({ min: 1, max: 20 }), async (list, ascii, size) => {
      const lines = list
        .map((row) => JSON.stringify(row))
        .map((line) => (ascii ? line.replace(/[^ -~]/g, escape) : line));
      const characters = Array.from(`[\r\n${lines.join(',\r\n')}]`);
      async function* pieces() {
        for (let at = 0; at < characters.length; at += size) yield characters.slice(at, at + size).join('');
      }
      const found = [];
      for await (const { line, content } of jsonObjects(pieces(), 1e6)) found.push([line, content]);
      expect(found).toEqual(lines.map((line, index) => [index + 2, line]));
    }),
    { seed: 2, numRuns: 300 },
  );
});

test('the progress bar is drawn on a terminal only', () => {
  const drawn = (isTTY: boolean) => {
    let text = '';
    const bar = progressBar({ isTTY, columns: 80, write: (piece: unknown) => Boolean((text += String(piece))) });
    bar.show(0.5, '10 rows');
    bar.clear();
    return text;
  };
  expect(drawn(true)).toContain('[############------------] 50% 10 rows');
  expect(drawn(false)).toBe('');
});
