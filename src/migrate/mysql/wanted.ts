import {
  argument,
  attribute,
  type Declaration,
  declarationsOf,
  type Expression,
  type FieldDeclaration,
  storedName,
} from '../../model/source/declarations.js';
import type { SchemaSource } from '../../model/types.js';
import {
  ACTIONS,
  constraintName,
  type ForeignKey,
  type Index,
  indexName,
  type IndexPart,
  type TableStructure,
} from './structure.js';
import { wantedColumn } from './wanted-column.js';

const INDEX_KINDS: Record<string, Index['kind']> = {
  id: 'primary',
  unique: 'unique',
  index: 'plain',
  fulltext: 'fulltext',
};

type Declared = Map<string, Declaration>;

/** The tables that Prisma makes for a schema, with the names it gives to indexes and foreign keys. */
export function wantedTables(source: SchemaSource): TableStructure[] {
  const declared: Declared = new Map(declarationsOf(source.files).map((each) => [each.name, each]));
  const models = [...declared.values()].filter(({ keyword }) => keyword === 'model');
  const tables = [...models.map((model) => tableOf(model, declared)), ...joinTables(models, declared)];
  return source.relationMode === 'prisma' ? tables.map((table) => ({ ...table, foreignKeys: [] })) : tables;
}

function typeOf(field: FieldDeclaration, declared: Declared): Declaration | undefined {
  return declared.get(field.type?.text ?? '');
}

function tableOf(model: Declaration, declared: Declared): TableStructure {
  const scalars = model.fields.filter((field) => (typeOf(field, declared)?.keyword ?? 'enum') === 'enum');
  return {
    name: storedName(model),
    view: false,
    columns: scalars.map((field) => wantedColumn(field, typeOf(field, declared))),
    indexes: indexesOf(model),
    foreignKeys: model.fields.flatMap((field) => foreignKeyOf(model, field, typeOf(field, declared)) ?? []),
  };
}

function fieldsIn(
  model: Declaration,
  list: Expression | undefined,
): { field: FieldDeclaration; options: Expression }[] {
  const items = list?.kind === 'list' ? list.args.map(({ value }) => value) : list ? [list] : [];
  return items.flatMap((options) =>
    model.fields.filter(({ name }) => name === options.text).map((field) => ({ field, options })),
  );
}

function indexesOf(model: Declaration): Index[] {
  const part = ({ field, options }: { field: FieldDeclaration; options: Expression }): IndexPart => ({
    column: storedName(field),
    length: Number(argument(options, 'length')?.text) || undefined,
    descending: argument(options, 'sort')?.text === 'Desc',
  });
  const index = (call: Expression, parts: IndexPart[]): Index[] => {
    const kind = INDEX_KINDS[call.text];
    if (!kind) return [];
    // On `@@index`, `name` is the old spelling of `map`. On `@@unique`, it names the key for the client.
    const mapped = argument(call, 'map') ?? (kind === 'plain' ? argument(call, 'name') : undefined);
    return [{ name: mapped?.text ?? indexName(storedName(model), { kind, parts }), kind, parts }];
  };
  return [
    ...model.fields.flatMap((field) =>
      field.attributes.flatMap((options) => index(options, [part({ field, options })])),
    ),
    ...model.attributes.flatMap((call) => index(call, fieldsIn(model, argument(call, 'fields', true)).map(part))),
  ];
}

function foreignKeyOf(model: Declaration, field: FieldDeclaration, target?: Declaration): ForeignKey | undefined {
  const relation = attribute(field, 'relation');
  const own = fieldsIn(model, argument(relation, 'fields')).map((each) => each.field);
  if (target?.keyword !== 'model' || own.length === 0) return undefined;
  const action = (event: string) => ACTIONS[argument(relation, event)?.text ?? ''];
  const columns = own.map(storedName);
  return {
    name: argument(relation, 'map')?.text ?? constraintName(storedName(model), columns, '_fkey'),
    columns,
    target: storedName(target),
    targetColumns: fieldsIn(target, argument(relation, 'references')).map((each) => storedName(each.field)),
    onDelete: action('onDelete') ?? (own.every(({ optional }) => optional) ? 'SET NULL' : 'RESTRICT'),
    onUpdate: action('onUpdate') ?? 'CASCADE',
  };
}

/** An implicit many-to-many relation is one whose two fields are both lists. */
function joinTables(models: Declaration[], declared: Declared): TableStructure[] {
  const firstSides = new Set<string>();
  return models.flatMap((model) =>
    model.fields.flatMap((field) => {
      const other = typeOf(field, declared);
      if (!field.list || other?.keyword !== 'model') return [];
      const [a, b] = model.name < other.name ? [model, other] : [other, model];
      const relation = argument(attribute(field, 'relation'), 'name', true)?.text ?? `${a.name}To${b.name}`;
      const identity = JSON.stringify([a.name, b.name, relation]);
      if (firstSides.has(identity))
        return [joinTable(constraintName(`_${relation}`, [], ''), { A: a, B: b }, declared)];
      firstSides.add(identity);
      return [];
    }),
  );
}

function joinTable(name: string, ends: Record<'A' | 'B', Declaration>, declared: Declared): TableStructure {
  const parts = (...columns: string[]) => columns.map((column) => ({ column, descending: false }));
  const table: TableStructure = {
    name,
    view: false,
    columns: [],
    indexes: [
      { name: constraintName(name, [], '_AB_unique'), kind: 'unique', parts: parts('A', 'B') },
      { name: constraintName(name, [], '_B_index'), kind: 'plain', parts: parts('B') },
    ],
    foreignKeys: [],
  };
  for (const [column, model] of Object.entries(ends)) {
    const end = tableOf(model, declared);
    const id = end.indexes.find(({ kind }) => kind === 'primary')?.parts[0]?.column ?? '';
    const type = end.columns.find((each) => each.name === id)?.type ?? '';
    table.columns.push({ name: column, type, nullable: false, autoIncrement: false });
    table.foreignKeys.push({
      name: constraintName(name, [], `_${column}_fkey`),
      columns: [column],
      target: end.name,
      targetColumns: [id],
      onDelete: 'CASCADE',
      onUpdate: 'CASCADE',
    });
  }
  return table;
}
