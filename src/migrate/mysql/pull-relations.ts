import { type Draft, isSupported, keysOf } from './pull-model.js';
import { ACTIONS, constraintName, type ForeignKey, named, type TableStructure } from './structure.js';

interface Link {
  from: Draft;
  to: Draft;
  /** Absent on a many-to-many relation. */
  key?: ForeignKey;
  joinTable?: string;
}

/** The table behind one of Prisma's implicit many-to-many relations. */
export function isJoinTable(table: TableStructure): boolean {
  const columns = (names: string[]) => names.toSorted().join();
  return (
    table.name.startsWith('_') &&
    columns(table.columns.map(({ name }) => name)) === 'A,B' &&
    columns(table.foreignKeys.flatMap((key) => key.columns)) === 'A,B' &&
    keysOf(table).some(({ parts }) => parts.length === 2)
  );
}

/** Gives both ends of each foreign key and join table their fields. Returns a warning for each that cannot have them. */
export function addRelations(drafts: Draft[], joinTables: TableStructure[]): string[] {
  const draftFor = (key?: ForeignKey) => drafts.find(({ table }) => table.name === key?.target);
  const warnings: string[] = [];
  const links: Link[] = [];
  for (const from of drafts) {
    for (const key of from.table.foreignKeys) {
      const to = draftFor(key);
      const twin = links.some(
        (link) => link.from === from && link.to === to && link.key?.columns.join() === key.columns.join(),
      );
      const supported = from.table.columns.every((column) => !key.columns.includes(column.name) || isSupported(column));
      if (to && supported && isKey(to, key.targetColumns) && !twin) links.push({ from, to, key });
      else
        warnings.push(
          `The foreign key ${key.name} of ${from.table.name} cannot be a Prisma relation, and is left out.`,
        );
    }
  }
  for (const { name, foreignKeys } of joinTables) {
    const [from, to] = ['A', 'B'].map((column) => draftFor(foreignKeys.find(({ columns }) => columns[0] === column)));
    if (from && to) links.push({ from, to, joinTable: name });
  }
  const sides = links.map((link) => ({ link, ...namesFor(link, links) }));
  const add = (own: Draft, other: Draft, field: string, shape: string, args: string[]) => {
    const relation = args.length > 0 ? ` @relation(${args.join(', ')})` : '';
    const ignore = other.ignored && !own.ignored ? ' @ignore' : '';
    own.relations.push(`${own.members.claim(field, 'column')} ${other.name}${shape}${relation}${ignore}`);
  };
  for (const { link, label, forward } of sides) {
    const { from, to, key } = link;
    const optional = key?.columns.some((column) => named(from.table.columns, column)?.nullable);
    add(from, to, forward, key ? (optional ? '?' : '') : '[]', [...label, ...(key ? keyArguments(from, to, key) : [])]);
  }
  for (const { link, label, back } of sides) {
    add(link.to, link.from, back, link.key && isKey(link.from, link.key.columns) ? '?' : '[]', label);
  }
  return warnings;
}

function isKey({ table }: Draft, columns: string[]): boolean {
  const wanted = columns.toSorted().join();
  return keysOf(table).some(
    ({ parts }) =>
      parts
        .map(({ column }) => column)
        .sort()
        .join() === wanted,
  );
}

/** A field is named after the model that it leads to, and after its relation too where that would be ambiguous. */
function namesFor(link: Link, links: Link[]): { label: string[]; forward: string; back: string } {
  const { from, to, key, joinTable } = link;
  const usual = [from.name, to.name].sort().join('To');
  const rivals = links.filter(
    (each) => (each.from === from && each.to === to) || (each.from === to && each.to === from),
  );
  const ambiguous = rivals.length > 1 || from.members.has(to.name) || to.members.has(from.name);
  const columns = key?.columns.map((column) => from.fieldNames.get(column)).join('_');
  const relation = joinTable?.slice(1) ?? (ambiguous ? `${from.name}_${columns}To${to.name}` : usual);
  const label = relation !== usual || ambiguous || from === to ? [JSON.stringify(relation)] : [];
  const [forward, back] = [to, from].map(({ name }) => (ambiguous ? `${name}_${relation}` : name));
  if (from !== to) return { label, forward: forward ?? '', back: back ?? '' };
  return key
    ? { label, forward: forward ?? '', back: `other_${back}` }
    : { label, forward: `${forward}_A`, back: `${back}_B` };
}

function keyArguments(from: Draft, to: Draft, key: ForeignKey): string[] {
  const fields = ({ table, fieldNames }: Draft, columns: string[]) =>
    columns.map((column) => fieldNames.get(named(table.columns, column)?.name ?? '')).join(', ');
  const optional = key.columns.every((column) => named(from.table.columns, column)?.nullable);
  const action = (event: string, sql: string, usual: string) =>
    sql === usual ? [] : [`${event}: ${Object.keys(ACTIONS).find((name) => ACTIONS[name] === sql)}`];
  return [
    `fields: [${fields(from, key.columns)}]`,
    `references: [${fields(to, key.targetColumns)}]`,
    ...action('onDelete', key.onDelete, optional ? 'SET NULL' : 'RESTRICT'),
    ...action('onUpdate', key.onUpdate, 'CASCADE'),
    ...(key.name === constraintName(from.table.name, key.columns, '_fkey') ? [] : [`map: ${JSON.stringify(key.name)}`]),
  ];
}
