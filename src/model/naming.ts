const GRAPHQL_NAME = /^(?!__)[A-Za-z_]\w*$/;

export function isGraphQLName(name: string): boolean {
  return GRAPHQL_NAME.test(name);
}

/** Prisma takes hyphens and any alphabet in a name; GraphQL takes neither. */
export function toGraphQLName(name: string): string {
  if (isGraphQLName(name)) return name;
  return name
    .normalize('NFKD')
    .replace(/\p{Mark}/gu, '')
    .replace(/\W/gu, (character) => (character === '-' ? '_' : `u${character.codePointAt(0)!.toString(16)}`))
    .replace(/^(?=\d|__)/, 'x');
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function pascalCase(name: string): string {
  return name.split('_').map(upperFirst).join('') || name;
}

/** `PlaylistTrack` gives `playlistTrack`, and `APIKey` gives `apiKey`. */
export function camelCase(pascal: string): string {
  return pascal.replace(/^[A-Z]+(?=[A-Z][a-z]{2})|^[A-Z]+(?![a-z]{2})|^[A-Z]/, (start) => start.toLowerCase());
}

/** Hands out names. A name that is taken gains underscores until it is free, and the clash is recorded. */
export class Namespace {
  private readonly taken: Set<string>;

  constructor(
    private readonly clashes: string[],
    reserved: Iterable<string> = [],
  ) {
    this.taken = new Set(reserved);
  }

  has(name: string): boolean {
    return this.taken.has(name);
  }

  claim(wanted: string, what: string): string {
    let name = wanted;
    while (this.taken.has(name)) name += '_';
    this.taken.add(name);
    if (name !== wanted) this.clashes.push(`${what} is called ${name}, because ${wanted} is taken.`);
    return name;
  }
}
