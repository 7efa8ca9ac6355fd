import type { SchemaSource } from '../types.js';
import { blocksOf, lineOf } from './blocks.js';

/**
 * `path:line` of a model, view or enum, or of one of its fields. With `containing`, the line of its comment that
 * holds that text, where there is one.
 */
export function locate(source: SchemaSource, model: string, field?: string, containing?: string): string {
  const block = source.files
    .flatMap(blocksOf)
    .find(({ keyword, name }) => name === model && keyword !== 'datasource' && keyword !== 'generator');
  if (!block) return source.files[0]?.path ?? 'schema';
  const { file } = block;
  const fieldIndex = block.bare.split('\n').findIndex((line) => field && /^\s*([^\s:]+)/.exec(line)?.[1] === field);
  const line = fieldIndex < 0 ? lineOf(file, block.start) : lineOf(file, block.bodyStart) + fieldIndex;
  return `${file.path}:${(containing && commentLine(file.text.split('\n'), line, containing)) || line}`;
}

/** A comment stands above what it describes, or at the end of its line. */
function commentLine(lines: string[], declared: number, containing: string): number | undefined {
  let first = declared;
  while (/^\s*(\/\/|\/?\*)/.test(lines[first - 2] ?? '')) first--;
  const index = lines
    .slice(first - 1, declared)
    .findIndex((line) => /(\/\/\/|^\s*\/?\*).*/.exec(line)?.[0].includes(containing));
  return index < 0 ? undefined : first + index;
}
