import { type Node, type ParseError, findNodeAtLocation, parseTree, printParseErrorCode } from 'jsonc-parser';
import { SetupError } from '../errors.js';
import { exactNumber } from '../values/exact-json.js';
import type { KeyPath } from './issues.js';
import { lineAt, readText } from './text.js';

export interface JsonFile {
  value: unknown;
  /** The line of a key, or of the nearest key above it that the file has. */
  lineOf(path: KeyPath): number;
}

const SYNTAX_FAULTS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'unexpected text. Keys and strings need straight double quotes, and true, false and null lower case',
  InvalidEscapeCharacter: 'unknown escape in a string. Write a backslash as \\\\',
  InvalidCharacter: 'a string holds a tab or another control character. Write it as an escape, such as \\t',
  UnexpectedEndOfString: 'a string is not closed on its line',
  EndOfFileExpected: 'more text follows the closing brace',
};

/** Reads JSON that may have comments and trailing commas. */
export function readJsonFile(path: string, what: string): JsonFile {
  const text = readText(path, what);
  const fail = (offset: number, cause: string) => new SetupError(`${path}:${lineAt(text, offset)}: ${cause}.`);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const name = printParseErrorCode(errors[0].error);
    throw fail(errors[0].offset, SYNTAX_FAULTS[name] ?? name.replace(/\B[A-Z]/g, ' $&').toLowerCase());
  }
  if (!tree) throw fail(0, `the ${what} is empty. It must hold at least {}`);

  const valueOf = (node: Node): unknown => {
    if (node.type === 'array') return node.children!.map(valueOf);
    if (node.type === 'number') return exactNumber(text.slice(node.offset, node.offset + node.length));
    if (node.type !== 'object') return node.value;
    const entries = new Map<string, unknown>();
    for (const property of node.children!) {
      const [key, value] = property.children as [Node, Node];
      // JSON.parse would keep the last, silently dropping what may be an access rule.
      if (entries.has(key.value)) throw fail(key.offset, `the key "${key.value}" is given twice. Keep one`);
      entries.set(key.value, valueOf(value));
    }
    return Object.fromEntries(entries);
  };

  const lineOf = (keys: KeyPath): number => {
    const node = findNodeAtLocation(tree, keys as (string | number)[]);
    if (!node) return lineOf(keys.slice(0, -1));
    return lineAt(text, node.parent?.type === 'property' ? node.parent.offset : node.offset);
  };
  return { value: valueOf(tree), lineOf };
}
