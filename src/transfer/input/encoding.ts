import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import iconv from 'iconv-lite';
import { SetupError } from '../../errors.js';
import { quoted } from '../cells/faults.js';

export interface Encoding {
  name: string;
  /** The file begins with a byte-order mark. */
  marked: boolean;
}

const MARKS = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
] as const;

const NOT_TEXT = [
  ['504b0304', 'a workbook or a zip archive. Save the sheet as CSV, or unpack the archive'],
  ['d0cf11e0', 'an Excel workbook. Save the sheet as CSV'],
  ['1f8b', 'compressed with gzip. Unpack it, or pipe it in and give - as the file'],
  ['255044462d', 'a PDF, not a table'],
] as const;

// What other code pages look like when read as Windows-1252.
const NOT_WESTERN = new RegExp(
  [
    '\uFFFD',
    '[À-ÿ]{4}',
    '[a-z][À-ÖØ-ÞŠŽŸŒ][a-z]',
    '[a-zÀ-ÿ][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨©¬¯±³¶¸¹¼½¾¿×÷][a-zÀ-ÿ]',
    '[a-z][‚ƒˆ˜ŽŸ¤¦¨¯¸]',
    '[‚ƒ†‡ˆ‰˜¤¦¨¬¯¶¸][^\\0-\\x7F]{2}',
  ].join('|'),
);
// Windows-1252 text hardly ever holds these pairs, which are how UTF-8 writes accents and punctuation.
const UTF8_AS_WESTERN = /Ã[\u00A1-¿]|â€/;

/** The file's byte-order mark decides; then the flag; then what its bytes can be. */
export async function detectEncoding(
  path: string,
  given: string | undefined,
  note: (message: string) => void,
): Promise<Encoding> {
  if (given !== undefined && !iconv.encodingExists(given)) {
    throw new SetupError(`--encoding ${given} is not known. Try utf-8, utf-16le, windows-1252 or shift_jis.`);
  }
  const start = Buffer.concat(await createReadStream(path, { end: 1023 }).toArray());
  const hex = start.toString('hex');
  const format = NOT_TEXT.find(([magic]) => hex.startsWith(magic));
  if (format) throw new SetupError(`The file is ${format[1]}.`);
  const marked = MARKS.find(([, mark]) => hex.startsWith(mark))?.[0];
  const named = marked ?? given ?? unmarkedUtf16(start);
  if (named !== undefined && !/^utf-?8$/i.test(named)) {
    // U+FFFD is how the decoder reports bytes that it cannot read; only a Unicode file can mean it.
    const damage = await findText(path, named, /^(?:utf|ucs)/i.test(named) ? /\p{Cs}/u : /\uFFFD/);
    if (damage) throw new SetupError(`Line ${damage.line} is not valid ${named}: ${damage.text}. Check --encoding.`);
    return { name: named, marked: marked !== undefined };
  }
  if (await isUtf8File(path)) return { name: 'utf-8', marked: marked !== undefined };
  if (named !== undefined || (await findText(path, 'windows-1252', UTF8_AS_WESTERN))) {
    const damage = await findText(path, 'utf-8', /\uFFFD/);
    throw new SetupError(
      `Line ${damage?.line} is not valid UTF-8: ${damage?.text}. Fix it, or name the file's encoding with --encoding.`,
    );
  }
  const odd = await findText(path, 'windows-1252', NOT_WESTERN);
  if (odd) {
    throw new SetupError(
      `The file is not UTF-8, and as Windows-1252 line ${odd.line} would read ${odd.text}. Name its encoding with ` +
        '--encoding, such as windows-1250, windows-1251, windows-1252, macintosh, cp850 or shift_jis.',
    );
  }
  const sample = await findText(path, 'windows-1252', /\P{ASCII}/u);
  note(`Read as Windows-1252, where line ${sample?.line} has ${sample?.text}. If that looks wrong, pass --encoding.`);
  return { name: 'windows-1252', marked: false };
}

/** The file's text in pieces, without its byte-order mark. */
export async function* decodeFile(path: string, encoding: string, onBytes?: (count: number) => void) {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
    onBytes?.(bytes.length);
    yield decoder.write(bytes);
  }
  yield decoder.end() ?? '';
}

/** Separators and most headers are ASCII, so UTF-16 shows as zero bytes on one side. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const zeros = (side: number) => start.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) * 10 <= start.length) return undefined;
  if (Math.min(even, odd) * 4 > Math.max(even, odd)) throw new SetupError('The file is not text.');
  return odd > even ? 'utf-16le' : 'utf-16be';
}

async function isUtf8File(path: string): Promise<boolean> {
  let carried: Buffer = Buffer.alloc(0);
  for await (const piece of createReadStream(path) as AsyncIterable<Buffer>) {
    const bytes = Buffer.concat([carried, piece]);
    // The last character may go on in the next piece.
    let end = bytes.length - 1;
    while (end > 0 && end > bytes.length - 4 && (bytes[end]! & 0xc0) === 0x80) end--;
    if (!isUtf8(bytes.subarray(0, end))) return false;
    carried = bytes.subarray(end);
  }
  return isUtf8(carried);
}

async function findText(path: string, encoding: string, pattern: RegExp) {
  let line = 1;
  let carried = '';
  for await (const piece of decodeFile(path, encoding)) {
    const text = carried + piece;
    const match = pattern.exec(text);
    // Half of a surrogate pair at the very end is judged with the next piece.
    if (match && !(piece !== '' && match.index === text.length - 1 && /\p{Cs}/u.test(match[0]))) {
      const before = /[^\s,;"]*$/.exec(text.slice(Math.max(0, match.index - 20), match.index))![0];
      const after = /^[^\s,;"]*/.exec(text.slice(match.index, match.index + 20))![0];
      return { line: line + countLineBreaks(text.slice(0, match.index)), text: quoted(before + after) };
    }
    carried = /(?:\r|\p{Cs})?$/u.exec(text.slice(-2))![0];
    line += countLineBreaks(text.slice(0, text.length - carried.length));
  }
  return undefined;
}

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
