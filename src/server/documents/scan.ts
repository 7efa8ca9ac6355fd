import { GatewayError } from '../../errors.js';

/** Parsing and validation recurse, and this much is far from the end of the stack. */
export const DEEPEST_NESTING = 250;
/** A wrong name is compared with every right one, for a suggestion. */
const LONGEST_NAME = 1000;
/** The parser joins a string together anew at each escape. */
const ESCAPES_PER_TOKEN = 10;

// A block string's opening, a string's opening, a comment, a name, a number, a line break, or any other mark.
const TOKEN = /"""|"|#[^\r\n]*|[A-Za-z_]\w*|-?\d[\w.+-]*|\.\.\.|\r\n|[^ \t,]/g;
const STRING_STOP = /["\\\r\n]/g;
const BLOCK_STRING_STOP = /\\"""|"""|\r\n|[\r\n]/g;

export function tooManyTokens(limit: number, detail = ''): GatewayError {
  const message = `The document has more than ${limit} tokens${detail} (limits.tokens). Pass large values as variables.`;
  return new GatewayError('LIMIT_EXCEEDED', message);
}

export function nestedTooDeeply(): GatewayError {
  return new GatewayError('LIMIT_EXCEEDED', `The document is nested more than ${DEEPEST_NESTING} levels deep.`);
}

/**
 * Counts a document's tokens, and refuses it before the parser spends memory or stack on it. graphql's own
 * `maxTokens` leaves out comments, though it keeps an object for each. Lines are held to the same limit,
 * since every error's location is found by walking them.
 */
export function countTokens(text: string, limit: number, allowed = limit): number {
  let tokens = 0;
  let lines = 0;
  let nesting = 0;
  const countLine = () => {
    if (++lines <= allowed) return;
    throw new GatewayError('LIMIT_EXCEEDED', `The document has more than ${limit} lines (limits.tokens).`);
  };
  let escapes = 0;
  const countEscape = () => {
    if (++escapes > allowed * ESCAPES_PER_TOKEN) throw tooManyTokens(limit, ', counting the escapes in its strings');
  };
  TOKEN.lastIndex = 0;
  for (let token; (token = TOKEN.exec(text)?.[0]);) {
    const first = token[0]!;
    if (first === '\n' || first === '\r') {
      countLine();
      continue;
    }
    if (++tokens > allowed) throw tooManyTokens(limit);
    if (token === '"') TOKEN.lastIndex = endOfString(text, TOKEN.lastIndex, countEscape);
    else if (token === '"""') TOKEN.lastIndex = endOfBlockString(text, TOKEN.lastIndex, countLine, countEscape);
    else if ('{[('.includes(first)) {
      if (++nesting > DEEPEST_NESTING) throw nestedTooDeeply();
    } else if ('}])'.includes(first)) nesting--;
    else if (token.length > LONGEST_NAME && /[A-Za-z_]/.test(first)) {
      throw new GatewayError('LIMIT_EXCEEDED', `The document has a name of more than ${LONGEST_NAME} characters.`);
    }
  }
  return tokens;
}

function endOfString(text: string, start: number, countEscape: () => void): number {
  STRING_STOP.lastIndex = start;
  while (STRING_STOP.test(text)) {
    if (text[STRING_STOP.lastIndex - 1] !== '\\') return STRING_STOP.lastIndex;
    STRING_STOP.lastIndex++;
    countEscape();
  }
  return text.length;
}

function endOfBlockString(text: string, start: number, countLine: () => void, countEscape: () => void): number {
  BLOCK_STRING_STOP.lastIndex = start;
  for (let stop; (stop = BLOCK_STRING_STOP.exec(text)?.[0]);) {
    if (stop === '"""') return BLOCK_STRING_STOP.lastIndex;
    if (stop[0] === '\\') countEscape();
    else countLine();
  }
  return text.length;
}
