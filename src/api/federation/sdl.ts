import { type ConstDirectiveNode, type GraphQLSchema, Kind, parse, print, printSchema } from 'graphql';
import type { Blueprint } from '../blueprint.js';
import { entitiesOf, keyFieldSets } from './entities.js';

const LINK = `extend schema
  @link(url: "https://specs.apollo.dev/federation/v2.4", import: ["@key", "@shareable", "@inaccessible"])`;

/** A router adds these itself. */
const OWN_TYPES = ['_Any', '_Entity', '_Service'];
const OWN_FIELDS = ['_service', '_entities'];
/** Every Modelgate has these, so two in one supergraph would clash. */
const VALUE_TYPES = ['PageInfo', 'Affected', 'RowFailure'] as const;
const MODELS_TYPES = ['ModelInfo', 'ModelOperations', 'KeyInfo', 'FieldInfo', 'RelationInfo', 'RelationKind'] as const;

function directive(name: string, fields?: string): ConstDirectiveNode {
  const named = (value: string) => ({ kind: Kind.NAME, value }) as const;
  const given =
    fields && ({ kind: Kind.ARGUMENT, name: named('fields'), value: { kind: Kind.STRING, value: fields } } as const);
  return { kind: Kind.DIRECTIVE, name: named(name), arguments: given ? [given] : [] };
}

/** A role's schema as composition reads it. `_models` could speak for one subgraph only, so it stays out of the supergraph. */
export function printSubgraph(blueprint: Omit<Blueprint, 'kit'>, schema: GraphQLSchema): string {
  const { names } = blueprint;
  const [shareable, inaccessible] = [directive('shareable'), directive('inaccessible')];
  const marks = new Map<string, ConstDirectiveNode[]>();
  for (const name of VALUE_TYPES) marks.set(names.shared(name), [shareable]);
  for (const name of MODELS_TYPES)
    marks.set(names.shared(name), name === 'RelationKind' ? [inaccessible] : [shareable, inaccessible]);
  for (const [name, entity] of entitiesOf(blueprint))
    marks.set(
      name,
      keyFieldSets(entity).map((fields) => directive('key', fields)),
    );
  const definitions = parse(printSchema(schema), { noLocation: true }).definitions.flatMap((node) => {
    const name = ('name' in node && node.name?.value) || '';
    if (OWN_TYPES.includes(name)) return [];
    if (node.kind !== Kind.OBJECT_TYPE_DEFINITION || name !== schema.getQueryType()!.name)
      return print(marks.has(name) ? ({ ...node, directives: marks.get(name) } as typeof node) : node);
    const fields = node
      .fields!.filter((field) => !OWN_FIELDS.includes(field.name.value))
      .map((field) => (field.name.value === '_models' ? { ...field, directives: [shareable, inaccessible] } : field));
    return print({ ...node, fields });
  });
  return [LINK, ...definitions].join('\n\n');
}
