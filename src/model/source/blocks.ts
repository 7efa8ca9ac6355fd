import type { SchemaFile } from '../types.js';

export interface Block {
  file: SchemaFile;
  keyword: string;
  name: string;
  /** Offsets in the file: of the keyword, just after the opening brace, and of the closing brace. */
  start: number;
  bodyStart: number;
  bodyEnd: number;
  /** The body with comments blanked, and the same with the insides of strings blanked too. */
  code: string;
  bare: string;
}

export interface Property {
  /** Offsets in the file. */
  start: number;
  end: number;
  value: string;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g;
const BLOCK = /\b(model|view|enum|type|datasource|generator)[ \t]+([^\s{}]+)\s*\{([^{}]*)\}/g;

/** Spaces in place of all but line breaks, so that offsets and line numbers hold. */
export function blank(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}

export function withoutComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (found) => (found.startsWith('"') ? found : blank(found)));
}

/** The top-level blocks of a file, found without Prisma, which refuses older schemas before it says what is in them. */
export function blocksOf(file: SchemaFile): Block[] {
  const code = withoutComments(file.text);
  const bare = code.replace(STRING_OR_COMMENT, (found) => `"${blank(found.slice(2))}"`);
  // An index's `where: { active: true }` holds braces that do not end the block.
  const flat = bare.replace(/@.*/g, (attributes) => attributes.replace(/\(.*\)/, blank));
  return [...flat.matchAll(BLOCK)].map(({ 0: whole, 1: keyword = '', 2: name = '', 3: body = '', index }) => {
    const bodyEnd = index + whole.length - 1;
    const bodyStart = bodyEnd - body.length;
    const [blockCode, blockBare] = [code.slice(bodyStart, bodyEnd), bare.slice(bodyStart, bodyEnd)];
    return { file, keyword, name, start: index, bodyStart, bodyEnd, code: blockCode, bare: blockBare };
  });
}

/** A `name = value` entry of a datasource or generator. A list or a call may run over several lines. */
export function propertyOf(block: Block, name: string): Property | undefined {
  const pattern = new RegExp(String.raw`(?<![\w-])(${name}[ \t]*=[ \t]*)(\[[^\]]*\]|\w+\([^)]*\)|"[^"]*"|\S*)`);
  const found = pattern.exec(block.bare);
  if (!found) return undefined;
  const end = found.index + found[0].length;
  const value = block.code.slice(found.index + (found[1] ?? '').length, end);
  return { start: block.bodyStart + found.index, end: block.bodyStart + end, value };
}

export function stringsIn(text = ''): string[] {
  return [...text.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, inside = '']) => inside);
}

export function lineOf(file: SchemaFile, offset: number): number {
  return file.text.slice(0, offset).split('\n').length;
}
