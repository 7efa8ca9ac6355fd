import { SetupError } from '../../errors.js';
import type { Field } from '../../model/types.js';
import { BadValue, quoted } from '../cells/faults.js';
import { type Cell, csvText, safeCell } from '../csv-text.js';
import { unguardFormula } from '../formula.js';
import { LINE_COLUMN, REASON_COLUMN } from '../names.js';
import { type Columns, isRejectsColumn } from './columns.js';
import type { CsvLayout } from './csv-layout.js';
import { csvRecords } from './csv-records.js';
import type { TextFile } from './text-file.js';
import type { Reader } from './types.js';

const isEmpty = (cell: Cell | undefined) => !cell || cell.trim() === '';

export function csvReader(file: TextFile, layout: CsvLayout, columns: Columns, longestRow: number): Reader<Cell[]> {
  const { header, delimiter } = layout;
  const byPosition = header.map((name) =>
    isEmpty(name) || isRejectsColumn(name) ? undefined : columns.field(name, layout.line),
  );
  const fields = byPosition.filter((field) => field !== undefined);
  const positions = fields.map((field) => byPosition.indexOf(field));
  for (const [position, field] of byPosition.entries()) {
    const first = byPosition.indexOf(field);
    if (!field || first === position) continue;
    const both = `${quoted(header[first]!)} and ${quoted(header[position]!)}`;
    throw new SetupError(`Line ${layout.line}: the columns ${both} are both ${field.apiName}. Remove one.`);
  }
  const width = (positions.at(-1) ?? -1) + 1;
  const isOurs = (position: number) => isRejectsColumn(header[position] ?? '');
  const holdsText = (field?: Field) => field?.type === 'String' || field?.type === 'Bytes';

  /** Quoted blanks are a row only where `export` could have written them: all in text columns. */
  function isBlank(cells: Cell[], size: number): boolean {
    if (!cells.every((cell, position) => isEmpty(cell) || isOurs(position))) return false;
    const unquotedSize = cells.reduce((sum, cell) => sum + (cell?.length ?? 0) + 1, 0);
    const hasQuotes = cells.includes('') || size > unquotedSize;
    return (
      !hasQuotes ||
      cells.some((cell, position) => cell !== null && !isOurs(position) && !holdsText(byPosition[position]))
    );
  }

  // A spreadsheet reads UTF-8 only behind a byte-order mark, and a mark overrides the first run's --encoding.
  const mark = file.encoding.marked || file.encoding.name !== 'utf-8' ? '\uFEFF' : '';
  const names = header.map((name, position) => byPosition[position]?.apiName ?? (name.trim() || null));

  return {
    holdsCells: true,
    usesPoints: delimiter === ',',
    headerFields: fields,
    isRejectsFile: header.includes(REASON_COLUMN),
    rejectsHeader:
      mark + csvText([[LINE_COLUMN, REASON_COLUMN, ...names.filter((_, position) => !isOurs(position))]], delimiter),

    async *rows(onBytes) {
      for await (const row of csvRecords(file.read(onBytes), layout, longestRow)) {
        if (layout.allQuoted)
          row.content = row.content.map((cell, at) => (byPosition[at]?.nullable ? cell || null : cell));
        if (row.line !== layout.line && !isBlank(row.content, row.size)) yield row;
      }
    },

    cells({ content }) {
      if (content.length !== fields.length || header.length !== fields.length) {
        const stray = content.findIndex(
          (cell, position) => !byPosition[position] && !isOurs(position) && !isEmpty(cell),
        );
        if (content.length < width || stray >= header.length) {
          throw new BadValue(`The row has ${content.length} values, and the header has ${header.length} columns`);
        }
        if (stray >= 0) throw new BadValue(`Column ${stray + 1} holds ${quoted(content[stray]!)} but has no name`);
      }
      const values = positions.map((position) => {
        const cell = content[position]!;
        return cell && unguardFormula(cell);
      });
      return { fields, values };
    },

    reject({ line, content }, reason, respelled) {
      const cells = content.flatMap((cell, position) => {
        if (isOurs(position)) return [];
        const field = byPosition[position];
        const text = (field && respelled.get(field)) ?? (cell && unguardFormula(cell));
        return [safeCell(text, field?.type === 'String')];
      });
      return csvText([[String(line), safeCell(reason, true), ...cells]], delimiter);
    },
  };
}
