/** Refuses one row. It is no `Error`, as a file may hold a million of them and stacks are slow to take. */
export class BadValue {
  constructor(readonly reason: string) {}
}

/** A value that reads in two ways. Unless the file or a flag settles it, the import stops. */
export class Ambiguity {
  constructor(
    readonly kind: 'decimalMark' | 'dateOrder' | 'century',
    readonly explanation: string,
  ) {}
}

const SHOWN_LENGTH = 60;

/** Text from a file, short and with no control characters, for a message. */
export function quoted(text: string): string {
  const short = text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text;
  return printable(JSON.stringify(short));
}

/** Keeps a file's text from steering the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
