import { extname } from 'node:path';
import type { Model } from '../../model/types.js';
import { quoted } from '../cells/faults.js';
import { LINE_COLUMN } from '../names.js';
import { Columns } from './columns.js';
import { findLayout } from './csv-layout.js';
import { csvReader } from './csv-reader.js';
import { jsonReader } from './json-reader.js';
import type { TextFile } from './text-file.js';
import type { Reader } from './types.js';

export type InputFormat = 'csv' | 'tsv' | 'json' | 'jsonl';

interface ReaderOptions {
  path: string;
  format?: InputFormat;
  delimiter?: string;
  longestRow: number;
  note(message: string): void;
}

export function openReader(file: TextFile, model: Model, options: ReaderOptions): Reader {
  const { longestRow, note } = options;
  const columns = new Columns(model);
  const format = options.format ?? detectFormat(file.head, extname(options.path).toLowerCase());
  if (format === 'json' || format === 'jsonl') return jsonReader(file, format, columns, longestRow);
  const layout = findLayout(file.head, columns, options.delimiter ?? (format === 'tsv' ? '\t' : undefined));
  const reader = csvReader(file, layout, columns, longestRow);
  if (layout.title !== undefined) {
    note(`The header is on line ${layout.line}. Left out the text above it, beginning ${quoted(layout.title)}.`);
  }
  if (layout.spaced) note('A space follows every delimiter, so it is not taken as part of the values.');
  if (layout.allQuoted && reader.headerFields?.some(({ type, nullable }) => type === 'String' && nullable)) {
    note('Every value in the file is quoted, so "" is read as null in optional fields.');
  }
  return reader;
}

/** What the file holds counts for more than its name, as a rejects file may have been given any name. */
function detectFormat(head: string, extension: string): InputFormat {
  const text = head.trimStart();
  const namedLines = extension === '.jsonl' || extension === '.ndjson';
  if (/^\[\s*[{\]]/.test(text)) return 'json';
  if (/^\{\s*["}]/.test(text)) {
    const [first = '', second = ''] = text.split(/[\r\n]+/, 2);
    const spansLines = !first.trimEnd().endsWith('}') && second !== '' && !second.startsWith('{');
    return spansLines && !text.startsWith(`{"${LINE_COLUMN}"`) ? 'json' : 'jsonl';
  }
  if (text.startsWith(LINE_COLUMN)) return 'csv';
  // An empty table exports as no lines at all.
  if (namedLines || (text === '' && extension !== '.csv' && extension !== '.tsv')) return 'jsonl';
  return extension === '.json' ? 'json' : 'csv';
}
