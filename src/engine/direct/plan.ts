import {
  type DocumentNode,
  type FieldNode,
  getArgumentValues,
  getNullableType,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import { type Args, type FieldPlan, planOf } from '../../api/kit.js';
import { type Scope, subfields } from '../../api/selection.js';
import { memoize } from '../../model/lookup.js';
import type { Field, Relation } from '../../model/types.js';

// MySQL joins 61 tables and PostgreSQL selects 1,664 columns, and a rule or an ordering adds its own.
const MOST_JOINS = 8;
const MOST_COLUMNS = 1000;
const MOST_STEPS = 500;
const MOST_PLANS_AN_OPERATION = 16;

/** One key of an object in the response. */
export type Part = { key: string; required: boolean } & (
  | { kind: 'constant'; value: string }
  | { kind: 'column'; field: Field; type: GraphQLLeafType }
  | { kind: 'join'; relation: Relation; parts: Part[] }
  | { kind: 'step'; step: Step }
);

/** One statement: a root field, or a relation field for all its parents. */
export interface Step extends NonNullable<FieldPlan['reads']> {
  args(variables: Args): Args;
  parts: Part[];
}

/** The selection holds something that only GraphQL's own executor can serve. */
class NotDirect extends Error {}

const responseKey = (node: FieldNode): string => (node.alias ?? node.name).value;

function usesVariables(node: FieldNode): boolean {
  let found = false;
  for (const argument of node.arguments ?? []) visit(argument, { Variable: () => void (found = true) });
  return found;
}

class Planner {
  private steps = 0;

  constructor(private readonly scope: Scope) {}

  parts(
    type: GraphQLObjectType,
    nodes: Parameters<typeof subfields>[1],
    room: { joins: number; columns: number },
  ): Part[] {
    return [...subfields(this.scope, nodes, responseKey, type)].map(([key, group]): Part => {
      const name = group[0]!.name.value;
      if (key === '__proto__' || --room.columns < 0) throw new NotDirect();
      if (name === '__typename') return { key, required: true, kind: 'constant', value: type.name };
      const field = type.getFields()[name];
      const { column, reads } = planOf(field) ?? {};
      const required = isNonNullType(field?.type);
      if (column && !column.list)
        return { key, required, kind: 'column', field: column, type: getNullableType(field!.type) as GraphQLLeafType };
      if (!reads) throw new NotDirect();
      if (reads.as === 'one' && reads.relation && room.joins-- > 0) {
        return { key, required, kind: 'join', relation: reads.relation, parts: this.rowParts(reads, group, room) };
      }
      return { key, required, kind: 'step', step: this.step(field!, reads, group) };
    });
  }

  private rowParts(
    { model }: NonNullable<FieldPlan['reads']>,
    nodes: FieldNode[],
    room: { joins: number; columns: number },
  ): Part[] {
    const type = this.scope.schema.getType(model.apiName) as GraphQLObjectType;
    // An interface's rows differ in type, and so in what is selected of them.
    if (model.discriminator) throw new NotDirect();
    return this.parts(type, nodes, room);
  }

  private step(
    field: GraphQLField<unknown, unknown>,
    reads: NonNullable<FieldPlan['reads']>,
    nodes: FieldNode[],
  ): Step {
    if (++this.steps > MOST_STEPS) throw new NotDirect();
    const node = nodes[0]!;
    const fixed = usesVariables(node) ? undefined : getArgumentValues(field, node);
    const parts = reads.as === 'count' ? [] : this.rowParts(reads, nodes, { joins: MOST_JOINS, columns: MOST_COLUMNS });
    return { ...reads, parts, args: (variables) => fixed ?? getArgumentValues(field, node, variables) };
  }
}

/** The variables that decide a `@skip` or an `@include`, and so the plan. */
const switchesOf = memoize((document: DocumentNode): string[] => {
  const names = new Set<string>();
  visit(document, { Directive: (node) => void visit(node, { Variable: ({ name }) => void names.add(name.value) }) });
  return [...names];
});

// Plans last as long as their document, which the server's cache bounds. Each role has its own schema.
const plansOf = memoize((_schema: GraphQLSchema) =>
  memoize((_operation: OperationDefinitionNode) => new Map<string, Part[] | null>()),
);

/** The plan of a query that selects only columns, lists, to-ones and counts. Null for any other. */
export function planQuery(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  variableValues: Args,
): Part[] | null {
  const plans = plansOf(schema)(operation);
  let setting = '';
  for (const name of switchesOf(document)) setting += String(variableValues[name])[0];
  let plan = plans.get(setting);
  if (plan !== undefined) return plan;
  const fragments = Object.fromEntries(
    document.definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [])),
  );
  try {
    plan = new Planner({ schema, fragments, variableValues }).parts(schema.getQueryType()!, [operation], {
      joins: 0,
      columns: MOST_COLUMNS,
    });
  } catch {
    plan = null;
  }
  if (plans.size < MOST_PLANS_AN_OPERATION) plans.set(setting, plan);
  return plan;
}
