import { SetupError } from '../../errors.js';
import type { Field } from '../../model/types.js';
import { newRow } from '../../values/row.js';
import { fromCell, fromJson, type Spelling } from '../cells/convert.js';
import { type DateOrder, orderShownBy } from '../cells/dates.js';
import { Ambiguity, BadValue, quoted } from '../cells/faults.js';
import { type DecimalMark, markShownBy, spellNumber } from '../cells/numbers.js';
import type { Reader, SourceRow } from '../input/types.js';

export interface SpellingFlags {
  decimalMark?: DecimalMark;
  dateOrder?: DateOrder;
  centuryStart?: number;
}

export type Values = Record<string, unknown>;
/** For each column, the first value that proves each decimal mark or date order. */
type Evidence = Map<Field, Map<DecimalMark | DateOrder, string>>;

const isWhole = (field: Field) => field.type === 'Int' || field.type === 'BigInt';
const isNumber = (field: Field) => isWhole(field) || field.type === 'Float' || field.type === 'Decimal';
const isDate = (field: Field) => field.type === 'Date' || field.type === 'DateTime';

/** Turns a file's rows into the writer's. The whole file is surveyed only once a value reads in two ways. */
export class Converter {
  private evidence?: Evidence;
  private readonly fromFlags: Spelling;
  private readonly settled = new Map<Field, Spelling>();

  constructor(
    private readonly reader: Reader,
    flags: SpellingFlags,
    private readonly survey: () => AsyncIterable<SourceRow>,
  ) {
    this.fromFlags = {
      givenMark: flags.decimalMark,
      dates: { given: flags.dateOrder, centuryStart: flags.centuryStart },
    };
  }

  /** Gives an `Ambiguity` only until `settle` has run; after that, one stops the import. */
  convert(row: SourceRow): Values | BadValue | Ambiguity {
    const cells = this.cells(row);
    if (cells instanceof BadValue) return cells;
    const values = newRow();
    const reasons: string[] = [];
    for (const [index, field] of cells.fields.entries()) {
      const value = this.read(field, cells.values[index], this.settled.get(field) ?? this.fromFlags);
      if (value instanceof Ambiguity) {
        if (!this.evidence && value.kind !== 'century') return value;
        throw this.unsettled(value, field, row.line);
      }
      if (value instanceof BadValue) reasons.push(`${field.apiName}: ${value.reason}`);
      else if (value !== undefined) values[field.apiName] = value;
    }
    return reasons.length > 0 ? new BadValue(reasons.join('; ')) : values;
  }

  /** Reads the whole file to learn what each column's other values prove. */
  async settle(): Promise<void> {
    const evidence: Evidence = new Map();
    for await (const row of this.survey()) {
      const cells = this.cells(row);
      if (cells instanceof BadValue) continue;
      for (const [index, field] of cells.fields.entries()) {
        const value = cells.values[index];
        if (field.list || !(isNumber(field) || isDate(field))) continue;
        const seen = evidence.get(field) ?? evidence.set(field, new Map()).get(field)!;
        if (typeof value !== 'string') continue;
        const shown = (isDate(field) ? orderShownBy : markShownBy)(value.trim());
        if (shown && !seen.has(shown)) seen.set(shown, `${quoted(value)} on line ${row.line}`);
      }
    }
    this.evidence = evidence;
    const anywhere = (mark: DecimalMark) => [...evidence.values()].some((seen) => seen.has(mark));
    const [points, commas] = [anywhere('.'), anywhere(',')];
    for (const [field, seen] of evidence) {
      const only = seen.size === 1 ? [...seen.keys()][0] : undefined;
      const spelling = { ...this.fromFlags, dates: { ...this.fromFlags.dates } };
      if (isDate(field)) spelling.dates.likely = only as DateOrder | undefined;
      else if (seen.size > 0) spelling.likelyMark = only as DecimalMark | undefined;
      // Whole numbers can hardly show their own mark, so the file's other numbers speak for them.
      else if (isWhole(field) && points !== commas) spelling.likelyMark = points ? '.' : ',';
      else spelling.plainPoint = !commas && (points || this.reader.usesPoints);
      this.settled.set(field, spelling);
    }
  }

  /** Text for the values of `row` that only the rest of the file made clear, which a rejects file will lack. */
  respell(row: SourceRow): Map<Field, string> {
    const respelled = new Map<Field, string>();
    const cells = this.evidence && this.cells(row);
    if (!cells || cells instanceof BadValue) return respelled;
    for (const [index, field] of cells.fields.entries()) {
      const spelling = this.settled.get(field);
      if (!spelling || !(this.read(field, cells.values[index], this.fromFlags) instanceof Ambiguity)) continue;
      const asText: Field = isNumber(field) ? { ...field, type: 'Decimal' } : field;
      const value = this.read(asText, cells.values[index], spelling);
      if (typeof value !== 'string') continue;
      respelled.set(field, isDate(field) ? value : spellNumber(value, spelling.likelyMark ?? '.'));
    }
    return respelled;
  }

  private cells(row: SourceRow) {
    try {
      return this.reader.cells(row);
    } catch (fault) {
      if (fault instanceof BadValue) return fault;
      throw fault;
    }
  }

  private read(field: Field, value: unknown, spelling: Spelling): unknown {
    try {
      return this.reader.holdsCells
        ? fromCell(field, value as string | null, spelling)
        : fromJson(field, value, spelling);
    } catch (fault) {
      if (fault instanceof BadValue || fault instanceof Ambiguity) return fault;
      throw fault;
    }
  }

  private unsettled({ kind, explanation }: Ambiguity, field: Field, line: number): SetupError {
    const examples = [...(this.evidence?.get(field)?.values() ?? [])];
    const conflict = kind !== 'century' && examples.length > 1 ? ` The column has both ${examples.join(' and ')}.` : '';
    return new SetupError(`Line ${line}, ${field.apiName}: ambiguous value: ${explanation}${conflict}`);
  }
}
