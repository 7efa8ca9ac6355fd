const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^(\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?$/;
const OFFSET = /(?:[zZ]|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)$/;
/** Most input is in the API's form already. Days past the 28th take the longer way, which knows the calendar. */
const PLAINLY_NORMAL = /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;
const DAY_SECONDS = 86_400;

/** `2026-01-31`, or undefined where `text` is not such a date. */
export function normalizeDate(text: string): string | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const [year, month, day] = [Number(match[1]), Number(match[2]), Number(match[3])];
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  return year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= days ? text : undefined;
}

/** Three decimals, or six where the value has them. Undefined beyond six, which no engine stores. */
function normalizeFraction(digits = ''): string | undefined {
  if (digits.length === 3) return digits;
  if (/[1-9]/.test(digits.slice(6))) return undefined;
  const six = digits.slice(0, 6).padEnd(6, '0');
  return six.endsWith('000') ? six.slice(0, 3) : six;
}

interface Clock {
  wall: string;
  fraction: string;
  offsetSeconds: number;
}

function readClock(text: string): Clock | undefined {
  const offset = OFFSET.exec(text);
  const match = TIME.exec(offset ? text.slice(0, offset.index).trimEnd() : text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = '00', digits] = match;
  const fraction = normalizeFraction(digits);
  if (fraction === undefined || Number(hours) > 23 || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  const [, sign, offsetHours = 0, offsetMinutes = 0, offsetRest = 0] = offset ?? [];
  if (Number(offsetHours) > 23 || Number(offsetMinutes) > 59) return undefined;
  const size = Number(offsetHours) * 3600 + Number(offsetMinutes) * 60 + Number(offsetRest);
  return { wall: `${hours}:${minutes}:${seconds}`, fraction, offsetSeconds: sign === '-' ? -size : size };
}

/** `2026-01-31T09:30:00.000Z` from ISO 8601 or SQL text. Text with no offset is in UTC. */
export function normalizeDateTime(text: string): string | undefined {
  if (PLAINLY_NORMAL.test(text)) return text;
  const date = normalizeDate(text.slice(0, 10));
  if (date === undefined) return undefined;
  if (text.length === 10) return `${date}T00:00:00.000Z`;
  const clock = 'Tt '.includes(text[10]!) ? readClock(text.slice(11)) : undefined;
  if (!clock) return undefined;
  if (clock.offsetSeconds === 0) return `${date}T${clock.wall}.${clock.fraction}Z`;
  const utc = new Date(Date.parse(`${date}T${clock.wall}Z`) - clock.offsetSeconds * 1000).toISOString();
  return normalizeDate(utc.slice(0, 10)) && `${utc.slice(0, 19)}.${clock.fraction}Z`;
}

/** `09:30:00.000`, in UTC where `text` has an offset. */
export function normalizeTime(text: string): string | undefined {
  const clock = readClock(text);
  if (!clock) return undefined;
  if (clock.offsetSeconds === 0) return `${clock.wall}.${clock.fraction}`;
  const utc = new Date(Date.parse(`1970-01-01T${clock.wall}Z`) + (DAY_SECONDS - clock.offsetSeconds) * 1000);
  return `${utc.toISOString().slice(11, 19)}.${clock.fraction}`;
}

/** How many digits of a second a normalized time or instant needs. */
export function secondDigits(value: string): number {
  let last = value.length - 1;
  while (value[last] === 'Z' || value[last] === '0') last--;
  return last - value.lastIndexOf('.');
}
