import { SetupError } from '../errors.js';
import { blocksOf, lineOf } from '../model/source/blocks.js';
import { attribute, declarationsOf, storedName, unquote } from '../model/source/declarations.js';
import { diagnose, formatSchema } from '../model/source/prisma-parser.js';
import { mapping, Names } from './names.js';
import type { Pulled } from './pulled.js';

const fileOf = (text: string) => ({ path: 'schema.prisma', text });

/** Makes an introspected schema valid and neat, and says what of the database it cannot serve. */
export function tidy({ text, warnings }: Pulled): Pulled {
  const unread = [...text.matchAll(/^\/\/ (?:model|view) (\S+)/gm)].map(
    ([, name]) => `The table ${name} has no columns that can be read, and is left out.`,
  );
  // The engine's remarks are about Prisma Migrate, and would become descriptions in the API.
  const bare = withAllEnumValues(text).replace(/^ *\/\/.*\n/gm, '');
  const valid = withoutFaults(bare);
  return {
    text: formatSchema(valid.text),
    warnings: [...warnings, ...unread, ...valid.warnings, ...leftOut(valid.text)],
  };
}

/** The engine comments out a value that it cannot name, and a row that held it could then not be read. */
function withAllEnumValues(text: string): string {
  let result = text;
  for (const [block, enumName = '', body = ''] of text.matchAll(/^enum (\w+) \{\n([^]*?)^\}/gm)) {
    const names = new Names();
    const members = new Map<string, string>();
    const rewritten = body.replace(
      /^ +(?:\/\/ .*?|(\w+))(?: +@map\((".*")\))?$/gm,
      (line, name?: string, mapped?: string) => {
        const stored = mapped === undefined ? name : unquote(mapped);
        if (stored === undefined) return line;
        members.set(stored, names.claim(name ?? stored, 'value'));
        return `  ${members.get(stored)}${mapping(members.get(stored) ?? '', stored)}`;
      },
    );
    const defaults = new RegExp(String.raw`^( +\w+ +${enumName}\?? .*@default\()dbgenerated\(("[^"]*")\)`, 'gm');
    result = result
      .replace(block, () => `enum ${enumName} {\n${rewritten}}`)
      .replace(defaults, (whole, head: string, given: string) => {
        const member = members.get(unquote(given));
        return member ? head + member : whole;
      });
  }
  return result;
}

/**
 * A database allows things that Prisma does not, such as a foreign key between columns of different types.
 * Each line that Prisma refuses is taken out, until none is.
 */
function withoutFaults(given: string): Pulled {
  const warnings: string[] = [];
  for (let text = given; ;) {
    const file = fileOf(text);
    const faults = diagnose([file]);
    if (faults.length === 0) return { text, warnings };
    const lines = text.split('\n');
    const blocks = blocksOf(file).map((block) => ({
      ...block,
      first: lineOf(file, block.start),
      last: lineOf(file, block.bodyEnd),
    }));
    for (const { line, cause } of faults) {
      const block = blocks.find(({ first, last }) => first <= line && line <= last);
      const member = lines[line - 1]?.trim().split(/\s+/)[0];
      if (!block || !member) continue;
      const whole = line === block.first || line === block.last;
      lines.fill('', (whole ? block.first : line) - 1, whole ? block.last : line);
      // The far end of a relation that was taken out is no news.
      if (cause.includes('missing an opposite relation field')) continue;
      warnings.push(`${whole ? block.name : `${block.name}.${member}`} is left out, as Prisma refuses it: ${cause}`);
    }
    if (lines.join('\n') === text) throw new SetupError(`The database gives no valid schema: ${faults[0]?.cause}`);
    text = lines.join('\n');
  }
}

function leftOut(text: string): string[] {
  return declarationsOf([fileOf(text)]).flatMap((model) => {
    const table = storedName(model);
    if (attribute(model, 'ignore')) {
      return [`The table ${table} has no primary key or required unique key that Prisma can use, and is left out.`];
    }
    return model.fields.flatMap((field) => {
      if (field.type?.kind !== 'call') return [];
      const type = field.type.args[0]?.value.text;
      const fault = type ? `has the type ${type}, which Prisma cannot map` : 'has no declared type';
      return [`The column ${table}.${storedName(field)} ${fault}, and is left out.`];
    });
  });
}
