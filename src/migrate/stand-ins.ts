import { DatabaseError } from '../database/database-error.js';
import type { Database, Transaction } from '../database/types.js';
import { type Block, blocksOf, lineOf } from '../model/source/blocks.js';
import { unquote } from '../model/source/declarations.js';
import type { SchemaFile, SchemaSource } from '../model/types.js';
import { createExtensions } from './postgresql/extensions.js';
import { attempt, rehearse, run, textRows } from './statements.js';

const STRING = String.raw`("(?:[^"\\]|\\.)*")`;
const DEFAULT = new RegExp(String.raw`dbgenerated\(\s*${STRING}\s*\)`);
const TYPE = new RegExp(String.raw`Unsupported\(\s*${STRING}\s*\)`);
const OPERATOR_CLASS = new RegExp(String.raw`ops:\s*raw\(\s*${STRING}`, 'g');

interface Adapted {
  files: SchemaFile[];
  notes: string[];
}

/**
 * A schema may lean on functions, types and operator classes that only its project's migrations make. An embedded
 * database has none of them, so it gets the nearest thing that works, and a note says what.
 */
export async function withStandIns(database: Database, source: SchemaSource): Promise<Adapted> {
  const adapted: Adapted = { files: [], notes: [] };
  if (!source.files.some(({ text }) => /\b(dbgenerated|Unsupported|raw)\(/.test(text))) {
    return { ...adapted, files: source.files };
  }
  return rehearse(database, async (on) => {
    const postgresql = source.provider === 'postgresql';
    if (postgresql) for (const sql of await createExtensions(on, source.extensions)) await run(on, sql);
    for (const file of source.files) {
      const lines = file.text.split('\n');
      for (const block of blocksOf(file).filter(({ keyword }) => keyword === 'model')) {
        const first = lineOf(file, block.bodyStart) - 1;
        for (const [offset, line] of block.code.split('\n').entries()) {
          const note = (text: string) => adapted.notes.push(`${subject(block, line)}: ${text}`);
          const changed = await adaptDefault(on, postgresql ? await adaptTypes(on, line, note) : line, note);
          if (changed !== line) lines[first + offset] = changed;
        }
      }
      adapted.files.push({ path: file.path, text: lines.join('\n') });
    }
    return adapted;
  });
}

function subject(block: Block, line: string): string {
  const field = /^\s*([^\s@]+)/.exec(line)?.[1];
  return field ? `${block.name}.${field}` : block.name;
}

async function works(on: Transaction, expression: string): Promise<boolean> {
  return !((await attempt(on, () => run(on, `EXPLAIN SELECT ${expression}`))) instanceof DatabaseError);
}

async function adaptTypes(on: Transaction, line: string, note: (text: string) => void): Promise<string> {
  for (const [, literal = ''] of line.matchAll(OPERATOR_CLASS)) {
    const name = unquote(literal)
      .replace(/\s*\(.*/, '')
      .replace(/^.*\./, '')
      .replaceAll('"', '');
    if (!name || (await textRows(on, 'SELECT 1 FROM pg_opclass WHERE opcname = $1', [name])).length > 0) continue;
    note(`the embedded database has no operator class ${name}, so the index that uses it is left out.`);
    return '';
  }
  const type = TYPE.exec(line)?.[1];
  if (type === undefined || (await works(on, `NULL::${unquote(type)}`))) return line;
  note(`the embedded database has no type ${unquote(type)}, so the column is text.`);
  return line.replace(TYPE, 'Unsupported("text")');
}

async function adaptDefault(on: Transaction, line: string, note: (text: string) => void): Promise<string> {
  const literal = DEFAULT.exec(line)?.[1];
  if (literal === undefined || literal === '""' || (await works(on, unquote(literal)))) return line;
  const fault = `the embedded database cannot compute the default ${unquote(literal)}`;
  const isKey = /@(id|unique)\b/.test(line);
  if (/^\s*\S+\s+(Big)?Int\s/.test(line) && /^"nextval\(/i.test(literal)) {
    note(`${fault}, so the column gets a sequence of its own.`);
    return line.replace(DEFAULT, 'autoincrement()');
  }
  if (isKey && /^\s*\S+\s+String\s/.test(line) && !/Char\(/.test(line) && (await works(on, 'gen_random_uuid()'))) {
    note(`${fault}, so new rows get a random UUID.`);
    return line.replace(
      DEFAULT,
      `dbgenerated("${/\.Uuid\b/.test(line) ? 'gen_random_uuid()' : '(gen_random_uuid())::text'}")`,
    );
  }
  note(`${fault}, so the column has none: give it a value in each new row.`);
  return line.replace(DEFAULT, 'dbgenerated()');
}
