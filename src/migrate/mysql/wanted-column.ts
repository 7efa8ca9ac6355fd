import {
  argument,
  attribute,
  type Declaration,
  type Expression,
  type FieldDeclaration,
  storedName,
} from '../../model/source/declarations.js';
import { literal } from './ddl.js';
import { type Column, DEFAULT_TYPES } from './structure.js';

/** The column that Prisma makes for a scalar or enum field. */
export function wantedColumn(field: FieldDeclaration, enumType: Declaration | undefined): Column {
  const type = enumType ? `enum(${enumType.fields.map(storedName).map(literal).join(',')})` : typeOf(field);
  const given = argument(attribute(field, 'default'), 'value', true);
  const called = given?.kind === 'call' ? given.text : undefined;
  const member = enumType?.fields.find(({ name }) => name === given?.text);
  return {
    name: storedName(field),
    type,
    nullable: field.optional,
    autoIncrement: called === 'autoincrement',
    keepsDefault: called === 'dbgenerated' && given?.args.length === 0,
    default: member && !called ? literal(storedName(member)) : given && defaultOf(given, field.type?.text, type),
  };
}

function typeOf({ type, attributes }: FieldDeclaration): string {
  if (type?.kind === 'call') return type.args[0]?.value.text ?? '';
  const native = attributes.find(({ text }) => text.includes('.'));
  const nativeName = native?.text.replace(/^.*\./, '').toLowerCase();
  if (!native || !nativeName || (type?.text === 'Boolean' && nativeName === 'tinyint')) {
    return DEFAULT_TYPES[type?.text ?? ''] ?? '';
  }
  const sizes = native.args.map(({ value }) => value.text).join(',');
  return nativeName.replace(/^unsigned(.*)/, '$1 unsigned') + (sizes && `(${sizes})`);
}

function defaultOf(given: Expression, prismaType: string | undefined, type: string): string | undefined {
  if (given.kind === 'word') return given.text;
  if (given.kind === 'call') {
    if (given.text === 'dbgenerated') return given.args[0]?.value.text || undefined;
    // uuid(), cuid() and the like are made by the gateway, not by the database.
    return given.text === 'now' ? now(type) : undefined;
  }
  let value = literal(prismaType === 'DateTime' ? moment(given.text, type) : given.text);
  if (prismaType === 'Bytes') value = `X'${Buffer.from(given.text, 'base64').toString('hex')}'`;
  // MySQL takes a default for these types only as an expression.
  return /^(\w*text|\w*blob|json)$/.test(type) ? `(${value})` : value;
}

function now(type: string): string {
  const digits = /\(\d\)/.exec(type)?.[0] ?? '';
  if (type === 'date') return '(CURRENT_DATE)';
  return /^time\b/.test(type) ? `(CURRENT_TIME${digits})` : `CURRENT_TIMESTAMP${digits}`;
}

function moment(text: string, type: string): string {
  const utc = new Date(text).toISOString();
  const [date, time] = [utc.slice(0, 10), utc.slice(11, 19) + (/\.\d+/.exec(text)?.[0] ?? '')];
  if (type === 'date') return date;
  return /^time\b/.test(type) ? time : `${date} ${time}`;
}
