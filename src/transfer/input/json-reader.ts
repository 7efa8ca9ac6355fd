import type { Field } from '../../model/types.js';
import { ExactNumber, parseExactJson, stringifyExactJson } from '../../values/exact-json.js';
import { JSON_NULL } from '../../values/json-null.js';
import { isRecord } from '../../values/row.js';
import { BadValue, quoted } from '../cells/faults.js';
import { JSON_NULLS_KEY, LINE_COLUMN, REASON_COLUMN } from '../names.js';
import { type Columns, isRejectsColumn } from './columns.js';
import { jsonLines, jsonObjects } from './json-records.js';
import type { TextFile } from './text-file.js';
import type { Reader } from './types.js';

const STRING = '"(?:[^"\\\\]|\\\\.)*"';
const EARLIER_REJECTION = new RegExp(`^\\{\\s*"${LINE_COLUMN}":\\s*\\d+,\\s*"${REASON_COLUMN}":\\s*${STRING},?`);
const NAMES_REMEMBERED = 10_000;

function parseRow(text: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = parseExactJson(text);
  } catch {
    throw new BadValue('The row is not valid JSON');
  }
  if (!isRecord(value) || value instanceof ExactNumber) {
    throw new BadValue('The row is not a JSON object');
  }
  return value;
}

export function jsonReader(file: TextFile, format: 'json' | 'jsonl', columns: Columns, longestRow: number) {
  const known = new Map<string, Field>();
  function fieldFor(name: string, line: number): Field {
    const field = known.get(name) ?? columns.field(name, line);
    if (known.size < NAMES_REMEMBERED) known.set(name, field);
    return field;
  }
  const isData = (name: string) => !isRejectsColumn(name) && name !== JSON_NULLS_KEY;

  const reader: Reader<string> = {
    holdsCells: false,
    usesPoints: true,
    isRejectsFile: EARLIER_REJECTION.test(file.head.trimStart()),
    rejectsHeader: '',
    rows: (onBytes) => (format === 'json' ? jsonObjects : jsonLines)(file.read(onBytes), longestRow),

    cells({ line, content }) {
      const row = parseRow(content);
      const jsonNulls = row[JSON_NULLS_KEY] ?? [];
      if (!Array.isArray(jsonNulls)) throw new BadValue(`${JSON_NULLS_KEY} must be a list of field names`);
      const fields: Field[] = [];
      const values: unknown[] = [];
      for (const name of Object.keys(row)) {
        if (!isData(name)) continue;
        const field = fieldFor(name, line);
        if (fields.includes(field)) throw new BadValue(`The row gives ${field.apiName} again as ${quoted(name)}`);
        fields.push(field);
        const isJsonNull = row[name] === null && field.type === 'Json' && !field.list && jsonNulls.includes(name);
        values.push(isJsonNull ? JSON_NULL : row[name]);
      }
      return { fields, values };
    },

    // Works on the row's text, so that one which is not valid JSON can be mended where it stands.
    reject({ line, content }, reason, respelled) {
      let text = content;
      if (respelled.size > 0) {
        const entries = Object.entries(parseRow(content));
        const respell = (name: string) => (isData(name) ? respelled.get(fieldFor(name, line)) : undefined);
        text = stringifyExactJson(Object.fromEntries(entries.map(([name, value]) => [name, respell(name) ?? value])));
      }
      const rest = text
        .replace(EARLIER_REJECTION, '{')
        .replace(/[\r\n]\s*/g, '')
        .replace(/^\{\s*/, '');
      const start = JSON.stringify({ [LINE_COLUMN]: line, [REASON_COLUMN]: reason }).slice(0, -1);
      return `${start}${rest === '}' ? '' : ','}${rest}\n`;
    },
  };
  return reader;
}
