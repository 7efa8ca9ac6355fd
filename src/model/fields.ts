import type * as DMMF from '@prisma/dmmf';
import { parseExactJson } from '../values/exact-json.js';
import { JSON_NULL } from '../values/json-null.js';
import { InvalidValue, parseScalar } from '../values/parse.js';
import type { Annotations } from './annotations.js';
import type { EnumType, Field, FieldDefault, ScalarType, Table } from './types.js';

const GENERATORS = ['uuid', 'cuid', 'ulid', 'nanoid', 'now'] as const;
const DIGITS_OF_A_DOUBLE = 15;

function scalarType({ kind, type, nativeType }: DMMF.Field): ScalarType {
  if (kind === 'enum') return 'Enum';
  if (type === 'DateTime' && nativeType?.[0] === 'Date') return 'Date';
  if (type === 'DateTime' && nativeType?.[0].startsWith('Time') && !nativeType[0].startsWith('Timestamp'))
    return 'Time';
  return type as ScalarType;
}

function literal(field: Field, value: unknown): unknown {
  if (field.type === 'Json') return parseExactJson(String(value)) ?? JSON_NULL;
  if (field.type === 'Time') return parseScalar(field, new Date(String(value)));
  // Prisma hands a Decimal default over as a double, so only the database still has all of a long one.
  if (field.type === 'Decimal' && String(value).length > DIGITS_OF_A_DOUBLE) throw new InvalidValue();
  return parseScalar(field, value);
}

function readDefault(field: Field, given: DMMF.Field['default']): FieldDefault | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'object' && 'name' in given) {
    const [argument] = given.args;
    const generator = GENERATORS.find((name) => name === given.name);
    if (generator) return { kind: 'generator', name: generator, argument: argument ? Number(argument) : undefined };
    if (given.name === 'autoincrement' || given.name === 'sequence') return { kind: 'autoincrement' };
    return { kind: 'database', expression: argument === undefined ? undefined : String(argument) };
  }
  try {
    const value = Array.isArray(given) ? given.map((item) => literal(field, item)) : literal(field, given);
    return { kind: 'value', value };
  } catch (error) {
    if (error instanceof InvalidValue || error instanceof SyntaxError) return { kind: 'database' };
    throw error;
  }
}

export function buildField(source: DMMF.Field, table: Table, enums: EnumType[], annotations: Annotations): Field {
  const field: Field = {
    kind: 'field',
    name: source.name,
    apiName: source.name,
    description: annotations.description,
    hidden: annotations.has('hide'),
    readonly: annotations.has('readonly'),
    table,
    column: source.dbName ?? source.name,
    type: scalarType(source),
    enum: source.kind === 'enum' ? enums.find(({ name }) => name === source.type) : undefined,
    list: source.isList,
    nullable: !source.isRequired,
    native: source.nativeType ? { name: source.nativeType[0], args: source.nativeType[1].map(Number) } : undefined,
    updatedAt: source.isUpdatedAt ?? false,
    label: annotations.has('label'),
  };
  field.default = readDefault(field, source.default);
  annotations.refuseAny(
    ['orderBy', 'through', 'symmetric', 'deleteOrphans'],
    `stands on ${source.name}, which is a column. Move it above a relation field.`,
  );
  if (!isOrderable(field)) {
    annotations.refuseAny(['label', 'discriminator'], 'cannot stand on a list or Json. Choose a plain column.');
  }
  return field;
}

export function isOrderable(field: Field): boolean {
  return !field.list && field.type !== 'Json';
}

export function isNumeric(field: Field): boolean {
  return !field.list && ['Int', 'BigInt', 'Float', 'Decimal'].includes(field.type);
}

/** A value must be given for the field when its row is created. */
export function needsValue(field: Field): boolean {
  return !field.nullable && !field.list && !field.default && !field.updatedAt;
}

/** A field that is in no table, such as a count. */
export function derivedField(name: string, type: ScalarType, nullable = true): Field {
  const flags = { hidden: false, readonly: true, list: false, updatedAt: false, label: false };
  return { kind: 'field', name, apiName: name, table: { name: '' }, column: name, type, nullable, ...flags };
}

/** A field under another name that holds the same values as `field`, in the same form. */
export function aliasField(field: Field, name: string, nullable = field.nullable): Field {
  return { ...field, name, column: name, nullable, default: undefined, inherited: field.inherited ?? field };
}
