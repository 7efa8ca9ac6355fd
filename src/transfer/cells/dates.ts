import { normalizeDate, normalizeDateTime, normalizeTime } from '../../values/time.js';
import { Ambiguity, BadValue, quoted } from './faults.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface DateRules {
  /** The only order accepted, from the flag. */
  given?: DateOrder;
  /** The order that decides dates which read both ways. */
  likely?: DateOrder;
  /** The first of the hundred years that a two-digit year can mean. */
  centuryStart?: number;
}

type Parts = [year: string, month: string, day: string];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const CLOCK_START = /(?:T|,?\s(?:at\s)?)(?=\d{1,2}:\d\d|\d{1,2}\s?[ap]\.?m)/i;
const CLOCK =
  /^(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?\s?(?:([ap])\.?m\.?)?\s?(?:z|utc|gmt)?\s?([+-][\d:]+)?$/i;
const YEAR_FIRST = /^(\d{4})(?:([-/.]) ?(\d{1,2})\2 ?(\d{1,2})\.?|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?$/;
const DAY_THEN_NAME = /^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?(?:, ?|[-/ ])(\d{4}|\d\d)$/i;
const YEAR_THEN_NAME = /^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d{1,2})$/i;
// Far longer than any date, so that no pattern is tried on a page of text.
const LONGEST = 80;

const monthNumber = (name: string) => String(MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1);

function split(text: string): { date: string; clock?: string } {
  const tidy = text.length > LONGEST ? '' : text.replace(/\s+/g, ' ').replace(WEEKDAY, '');
  const start = CLOCK_START.exec(tidy);
  if (!start) return { date: tidy };
  return { date: tidy.slice(0, start.index), clock: tidy.slice(start.index + start[0].length) };
}

function isoDate([year, month, day]: Parts, centuryStart: number): string | undefined {
  const full = year.length === 4 ? year : centuryStart + ((Number(year) - (centuryStart % 100) + 100) % 100);
  return normalizeDate(`${full}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`);
}

/** Each way to read a date. One that has a month's name, or a full year first, depends on no order. */
function readings(date: string): { order?: DateOrder; parts: Parts }[] {
  let match: RegExpExecArray | null;
  if ((match = YEAR_FIRST.exec(date))) return [{ parts: [match[1]!, match[3] ?? match[5]!, match[4] ?? match[6]!] }];
  if ((match = DAY_THEN_NAME.exec(date))) return [{ parts: [match[3]!, monthNumber(match[2]!), match[1]!] }];
  if ((match = NAME_THEN_DAY.exec(date))) return [{ parts: [match[3]!, monthNumber(match[1]!), match[2]!] }];
  if ((match = YEAR_THEN_NAME.exec(date))) return [{ parts: [match[1]!, monthNumber(match[2]!), match[3]!] }];
  if (!(match = YEAR_LAST.exec(date))) return [];
  const [first, second, third] = [match[1]!, match[3]!, match[4]!];
  const all: { order: DateOrder; parts: Parts }[] = [
    { order: 'dmy', parts: [third, second, first] },
    { order: 'mdy', parts: [third, first, second] },
  ];
  if (first.length === 2 && third.length === 2) all.push({ order: 'ymd', parts: [first, second, third] });
  return all;
}

function validReadings(date: string, centuryStart = 2000) {
  return readings(date).flatMap(({ order, parts }) => {
    const iso = isoDate(parts, centuryStart);
    return iso === undefined ? [] : [{ order, iso, shortYear: parts[0].length < 4 }];
  });
}

/** The order that `text` proves, as `25/12/2026` proves `dmy`. */
export function orderShownBy(text: string): DateOrder | undefined {
  if (normalizeDate(text.slice(0, 10))) return undefined;
  const valid = validReadings(split(text).date);
  return valid.length === 1 ? valid[0]!.order : undefined;
}

function readDay(date: string, text: string, { given, likely, centuryStart }: DateRules): string {
  const valid = validReadings(date, centuryStart).filter(({ order }) => !given || !order || order === given);
  const chosen = valid.find(({ order }) => order === likely) ?? valid[0];
  if (!chosen) {
    const expected = given ? `in the order ${given}` : 'such as 2026-01-31';
    throw new BadValue(`${quoted(text)} is not a date ${expected}`);
  }
  if ((!likely || chosen.order !== likely) && valid.some(({ iso }) => iso !== chosen.iso)) {
    const choices = valid.map(({ order, iso }) => `--date-order ${order} for ${iso}`).join(', or ');
    throw new Ambiguity('dateOrder', `${quoted(text)} could be more than one date. Pass ${choices}.`);
  }
  if (chosen.shortYear && centuryStart === undefined) {
    throw new Ambiguity(
      'century',
      `${quoted(text)} has a two-digit year. Pass --century-start with the earliest year it can mean, such as 1950.`,
    );
  }
  return chosen.iso;
}

function isoClock(clock: string): string | undefined {
  const match = CLOCK.exec(clock);
  if (!match) return undefined;
  const [, hourText, minutes, seconds = '00', fraction = '0', half, offset = ''] = match;
  let hour = Number(hourText);
  if (half ? hour < 1 || hour > 12 : minutes === undefined) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const zone = offset.replace(/^([+-])(\d)(?!\d)/, '$10$2');
  return `${String(hour).padStart(2, '0')}:${minutes ?? '00'}:${seconds}.${fraction}${zone}`;
}

const clockFault = (text: string) =>
  new BadValue(
    /[.,]\d{6}0*[1-9]/.test(text)
      ? `${quoted(text)} is finer than a microsecond`
      : `${quoted(text)} has no time such as 09:30, 9:30:15 PM or 09:30+01:00`,
  );

/** A time with no offset is in UTC. */
export function readDateTime(text: string, rules: DateRules): string {
  const plain = normalizeDateTime(text);
  if (plain !== undefined) return plain;
  const { date, clock = '00:00' } = split(text);
  const day = readDay(date, text, rules);
  const time = isoClock(clock);
  const instant = time && normalizeDateTime(`${day}T${time}`);
  if (!instant) throw clockFault(text);
  return instant;
}

/** Spreadsheets add midnight to a date; any other time would be lost. */
export function readDate(text: string, rules: DateRules): string {
  if (normalizeDate(text)) return text;
  const { date, clock } = split(text);
  const day = readDay(date, text, rules);
  if (clock !== undefined && !/^00:00:00\.0+(?:[+-]|$)/.test(isoClock(clock) ?? '')) {
    throw new BadValue(`${quoted(text)} has a time of day, and the field holds only a date`);
  }
  return day;
}

export function readTime(text: string): string {
  const time = normalizeTime(text) ?? normalizeTime(isoClock(text) ?? '');
  if (time === undefined) throw clockFault(text);
  return time;
}
