import type { SchemaFile } from '../types.js';
import { type Block, blocksOf } from './blocks.js';

/** A string, a bare word or number, a call such as `now()` or `title(sort: Desc)`, or a list. */
export interface Expression {
  kind: 'string' | 'word' | 'call' | 'list';
  text: string;
  args: Argument[];
}

interface Argument {
  name?: string;
  value: Expression;
}

export interface FieldDeclaration {
  name: string;
  /** `Unsupported("…")` is a call. An enum's values have none. */
  type?: Expression;
  optional: boolean;
  list: boolean;
  attributes: Expression[];
}

export interface Declaration {
  keyword: string;
  name: string;
  fields: FieldDeclaration[];
  attributes: Expression[];
}

const TOKEN = /"(?:[^"\\]|\\.)*"|[\p{L}\p{N}_.+-]+|@@|\S|\n/gu;
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/**
 * The models, views and enums of a schema that Prisma has accepted, in full. Prisma's own description leaves out
 * what its client cannot use (`@ignore`, `Unsupported`, the names of foreign keys), all of which tables need.
 */
export function declarationsOf(files: SchemaFile[]): Declaration[] {
  return files
    .flatMap(blocksOf)
    .filter(({ keyword }) => keyword === 'model' || keyword === 'view' || keyword === 'enum')
    .map(parseBlock);
}

export function attribute(owner: { attributes: Expression[] }, name: string): Expression | undefined {
  return owner.attributes.find(({ text }) => text === name);
}

/** The argument given by `name`; or, with `orFirst`, the one given without a name. */
export function argument(call: Expression | undefined, name: string, orFirst = false): Expression | undefined {
  return call?.args.find((given) => given.name === name || (orFirst && given.name === undefined))?.value;
}

/** The name in the database of a model, a field or an enum's value. */
export function storedName(owner: { name: string; attributes: Expression[] }): string {
  return argument(attribute(owner, 'map'), 'name', true)?.text ?? owner.name;
}

function parseBlock({ keyword, name, code }: Block): Declaration {
  const tokens = (code.match(TOKEN) ?? []).reverse();
  const take = (token: string) => tokens.at(-1) === token && tokens.pop() !== undefined;

  function parseArguments(closer: string): Argument[] {
    const args: Argument[] = [];
    while (tokens.length > 0 && !take(closer)) {
      if (take(',') || take('\n')) continue;
      const label = tokens.at(-2) === ':' ? tokens.splice(-2)[1] : undefined;
      while (take('\n'));
      args.push({ name: label, value: parseExpression() });
    }
    return args;
  }

  function parseExpression(): Expression {
    const text = tokens.pop() ?? '';
    if (text === '[' || text === '{') return { kind: 'list', text: '', args: parseArguments(text === '[' ? ']' : '}') };
    if (text.startsWith('"')) return { kind: 'string', text: unquote(text), args: [] };
    return take('(') ? { kind: 'call', text, args: parseArguments(')') } : { kind: 'word', text, args: [] };
  }

  function parseField(): FieldDeclaration {
    const fieldName = tokens.pop() ?? '';
    const type = keyword === 'enum' ? undefined : parseExpression();
    const field: FieldDeclaration = {
      name: fieldName,
      type,
      list: take('[') && take(']'),
      optional: take('?'),
      attributes: [],
    };
    while (take('@')) field.attributes.push(parseExpression());
    return field;
  }

  const declaration: Declaration = { keyword, name, fields: [], attributes: [] };
  while (tokens.length > 0) {
    if (take('@@')) declaration.attributes.push(parseExpression());
    else if (!take('\n')) declaration.fields.push(parseField());
  }
  return declaration;
}

export function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|.)/g, (_, escape: string) =>
      escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
    );
}
