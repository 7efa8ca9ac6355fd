import { normalizeDecimal } from '../../values/decimal.js';
import { Ambiguity, BadValue, quoted } from './faults.js';

export type DecimalMark = '.' | ',';

const WHOLE = /^-?\d+$/;
const PLAIN_FRACTION = /^-?\d+\.(?:\d\d?|\d{4,})$/;
// Thousands come in threes, or in twos before the last three as in India.
const spelling = (mark: string, separator: string) =>
  new RegExp(
    `^([+-]?)(\\d*|[1-9]\\d{0,2}(?:${separator}\\d{3})+|[1-9]\\d?(?:${separator}\\d\\d)+${separator}\\d{3})` +
      `(?:${mark}(\\d*))?([eE][+-]?\\d+)?$`,
  );
const SPELLINGS = { '.': spelling('\\.', "[,'’\\s]"), ',': spelling(',', "[.'’\\s]") };

function readWith(text: string, mark: DecimalMark): string | undefined {
  const signed = text.replace(/^[−–]/, '-').replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
  const match = SPELLINGS[mark].exec(signed);
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = ''] = match;
  return normalizeDecimal(`${sign}${whole.replace(/\D/g, '')}.${fraction}${exponent}`);
}

/** The decimal mark that `text` proves, as `1,5` and `1.234.567` prove the comma. */
export function markShownBy(text: string): DecimalMark | undefined {
  if (WHOLE.test(text)) return undefined;
  const [point, comma] = [readWith(text, '.'), readWith(text, ',')];
  if ((point === undefined) === (comma === undefined)) return undefined;
  return point === undefined ? ',' : '.';
}

/**
 * A number as a person or a spreadsheet writes it, as a plain decimal. A `given` mark is the only one accepted;
 * a `likely` one decides just the numbers that read both ways.
 */
export function readNumber(text: string, given?: DecimalMark, likely?: DecimalMark): string {
  if (WHOLE.test(text) || (given !== ',' && PLAIN_FRACTION.test(text))) return normalizeDecimal(text)!;
  if (given) {
    const number = readWith(text, given);
    if (number === undefined) throw new BadValue(`${quoted(text)} is not a number with "${given}" as its decimal mark`);
    return number;
  }
  const preferred = likely && readWith(text, likely);
  if (preferred !== undefined) return preferred;
  const [point, comma] = [readWith(text, '.'), readWith(text, ',')];
  if (point !== undefined && comma !== undefined && point !== comma) {
    throw new Ambiguity(
      'decimalMark',
      `${quoted(text)} could be ${point} or ${comma}. Pass --decimal-mark point for the first, or --decimal-mark comma for the second.`,
    );
  }
  const number = point ?? comma;
  if (number === undefined) throw new BadValue(`${quoted(text)} is not a number`);
  return number;
}

/** A plain decimal written with `mark` so that it reads in one way only. */
export function spellNumber(decimal: string, mark: DecimalMark): string {
  return decimal.replace(/\.\d{3}$/, '$&0').replace('.', mark);
}
