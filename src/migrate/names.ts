/** Words that Prisma refuses as the name of a model or an enum. */
const RESERVED = new Set(
  `Prisma PrismaClient String Int BigInt Float Decimal Boolean DateTime Json Bytes Unsupported async await break case catch
  class const continue debugger default delete do else enum export extends false finally for function if implements import
  in instanceof interface let new null package private protected public return super switch this throw true try typeof
  using var void while with yield`.split(/\s+/),
);

export function isReserved(name: string, kind: 'table' | 'column' | 'value'): boolean {
  // A field with one of these names could not be told from the operator in a filter.
  return kind === 'table' ? RESERVED.has(name) : kind === 'column' && /^(AND|OR|NOT)$/.test(name);
}

/** Hands out the names of one scope of a pulled schema, as `prisma db pull` spells them, and none twice. */
export class Names {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set(taken);
  }

  has(name: string): boolean {
    return this.taken.has(name);
  }

  /** `kind` starts the name where the stored one has no Latin letter to start it. */
  claim(stored: string, kind: 'table' | 'column' | 'value'): string {
    const plain = stored.normalize('NFD').replace(/\p{M}/gu, '');
    let stem = plain.replace(/^[^a-zA-Z]+/, '').replace(/\W/g, '_');
    stem ||= [kind, ...(plain.match(/\d+/g) ?? [])].join('_');
    if (isReserved(stem, kind)) stem = `Renamed${stem}`;
    let name = stem;
    for (let count = 2; this.taken.has(name); count++) name = `${stem}_${count}`;
    this.taken.add(name);
    return name;
  }
}

/** The attribute that ties a name to another in the database, with a space before it. */
export function mapping(name: string, stored: string, sign = '@'): string {
  return name === stored ? '' : ` ${sign}map(${JSON.stringify(stored)})`;
}
