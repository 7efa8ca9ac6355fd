import { blocksOf } from '../../model/source/blocks.js';
import { isReserved, mapping, Names } from '../names.js';

export type NameKind = 'table' | 'column';

const ALIAS = /zqalias\d+z/g;

/**
 * The engine writes an invalid schema for names that have no Latin letter, are reserved, or differ only in their
 * punctuation. So it is shown an alias for each odd name, and its output is put right afterwards.
 */
export class Aliases {
  private readonly stored = new Map<string, { name: string; kind: NameKind }>();
  private readonly aliases = new Map<string, string>();

  of(name: string, kind: NameKind): string {
    // The tables of Prisma's own making start with an underscore, and the engine knows them by name.
    const plain = (kind === 'table' ? /^_?[a-zA-Z]\w*$/ : /^[a-zA-Z]\w*$/).test(name);
    if (plain && !isReserved(name, kind)) return name;
    const alias = this.aliases.get(`${kind} ${name}`) ?? `zqalias${this.aliases.size}z`;
    this.aliases.set(`${kind} ${name}`, alias);
    this.stored.set(alias, { name, kind });
    return alias;
  }

  storedName(alias: string): string {
    return this.stored.get(alias)?.name ?? alias;
  }

  /** The schema with each alias replaced by a valid name, mapped to the stored one. */
  restore(text: string): string {
    const blocks = blocksOf({ path: '', text });
    const scopes = [blocks.map(({ name }) => name), ...blocks.map(({ bare }) => bare.match(/(?<=^\s*)\w+/gm) ?? [])];
    const chosen = new Map<string, string>();
    for (const [alias, { name, kind }] of this.stored) {
      const neighbours = scopes.filter((scope: string[]) => scope.includes(alias)).flat();
      chosen.set(alias, new Names(neighbours.map((each) => chosen.get(each) ?? each)).claim(name, kind));
    }
    const map = (alias: string, kind: NameKind, sign: string) =>
      this.stored.get(alias)?.kind === kind ? mapping(alias, this.storedName(alias), sign) : '';
    return text
      .replace(/^ +(\w+) .*/gm, (line, alias: string) => line + map(alias, 'column', '@'))
      .replace(/^(?:model|view) (\w+) \{$/gm, (line, alias: string) =>
        `${line}\n${map(alias, 'table', '@@')}`.trimEnd(),
      )
      .replace(ALIAS, (alias) => chosen.get(alias) ?? alias);
  }
}
