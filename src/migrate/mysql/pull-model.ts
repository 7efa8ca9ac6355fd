import { mapping, Names } from '../names.js';
import { literalsIn } from './ddl.js';
import { fieldDefault, fieldType } from './pull-field.js';
import { type Column, type Index, indexName, named, type TableStructure } from './structure.js';

const ATTRIBUTES = { primary: 'id', unique: 'unique', plain: 'index', fulltext: 'fulltext', other: '' };

/** A model on its way to being text. */
export interface Draft {
  table: TableStructure;
  name: string;
  /** Prisma's names by column. */
  fieldNames: Map<string, string>;
  members: Names;
  /** A table with no key that Prisma can use. */
  ignored: boolean;
  relations: string[];
}

export function draftOf(table: TableStructure, name: string): Draft {
  const members = new Names();
  const fieldNames = new Map(table.columns.map((column) => [column.name, members.claim(column.name, 'column')]));
  const usable = (column?: Column) => column && !column.nullable && isSupported(column);
  const keyed = keysOf(table).some(({ parts }) => parts.every(({ column }) => usable(named(table.columns, column))));
  return { table, name, fieldNames, members, ignored: !keyed && !table.view, relations: [] };
}

export function isSupported(column: Column): boolean {
  return column.type.startsWith('enum(') || !fieldType(column).type.startsWith('Unsupported');
}

export function keysOf({ indexes }: TableStructure): Index[] {
  return indexes.filter(({ kind }) => kind === 'primary' || kind === 'unique');
}

/** The model's block, and one for each of its enums. */
export function renderModel(draft: Draft, typeNames: Names): string[] {
  const { table, name } = draft;
  const enums: string[] = [];
  const indexes = table.indexes.filter(({ kind }) => kind !== 'other');
  const fields = table.columns.map((column) => {
    const field = draft.fieldNames.get(column.name) ?? '';
    const enumType = column.type.startsWith('enum(')
      ? enumOf(column, typeNames.claim(`${name}_${field}`, 'table'))
      : undefined;
    if (enumType) enums.push(enumType.text);
    const { type, native = '' } = enumType ? { type: enumType.name } : fieldType(column);
    const keys = (['primary', 'unique'] as const).flatMap((kind) => {
      const at = indexes.findIndex(
        (index) => index.kind === kind && index.parts.length === 1 && index.parts[0]?.column === column.name,
      );
      return at < 0 ? [] : indexes.splice(at, 1).map((index) => fieldKey(table, index));
    });
    const given = table.view ? undefined : fieldDefault(column, type, enumType?.members);
    const attributes = [...keys, given ? `@default(${given})` : '', mapping(field, column.name), native];
    return `${field} ${type}${column.nullable ? '?' : ''} ${attributes.join(' ')}`;
  });
  const lines = [
    ...fields,
    ...draft.relations,
    '',
    ...indexes.map((index) => blockIndex(draft, index)),
    mapping(name, table.name, '@@'),
    draft.ignored ? '@@ignore' : '',
  ];
  return [`${table.view ? 'view' : 'model'} ${name} {\n${lines.join('\n').trim()}\n}`, ...enums];
}

function enumOf(column: Column, name: string) {
  const names = new Names();
  const members = new Map(
    literalsIn(column.type).map((value) => [value, names.claim(value || 'EMPTY_ENUM_VALUE', 'value')]),
  );
  const lines = [...members].map(([stored, member]) => member + mapping(member, stored));
  return { name, members, text: `enum ${name} {\n${lines.join('\n')}\n}` };
}

function call(name: string, args: (string | false | undefined)[]): string {
  const given = args.filter(Boolean);
  return given.length > 0 ? `${name}(${given.join(', ')})` : name;
}

function partOptions(part: Index['parts'][number] | undefined): (string | false)[] {
  return [Boolean(part?.length) && `length: ${part?.length}`, Boolean(part?.descending) && 'sort: Desc'];
}

function mapOption(table: TableStructure, index: Index): string | false {
  return index.name !== indexName(table.name, index) && `map: ${JSON.stringify(index.name)}`;
}

function fieldKey(table: TableStructure, index: Index): string {
  return call(`@${ATTRIBUTES[index.kind]}`, [mapOption(table, index), ...partOptions(index.parts[0])]);
}

function blockIndex({ table, fieldNames }: Draft, index: Index): string {
  const parts = index.parts.map((part) => call(fieldNames.get(part.column) ?? '', partOptions(part)));
  return call(`@@${ATTRIBUTES[index.kind]}`, [`[${parts.join(', ')}]`, mapOption(table, index)]);
}
