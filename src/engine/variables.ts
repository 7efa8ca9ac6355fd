import {
  type DocumentNode,
  getNullableType,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLFloat,
  GraphQLInt,
  type GraphQLSchema,
  isInputObjectType,
  isListType,
  Kind,
  type OperationDefinitionNode,
  typeFromAST,
  visit,
} from 'graphql';
import { planOf } from '../api/kit.js';
import { GatewayError } from '../errors.js';
import { memoize } from '../model/lookup.js';
import { ExactNumber } from '../values/exact-json.js';
import { append } from '../values/group.js';
import { isRecord, newRow } from '../values/row.js';

// Well under what JSON.stringify and the databases' parsers take.
const DEEPEST_JSON = 500;

function tooDeep(limit: number): GatewayError {
  return new GatewayError('LIMIT_EXCEEDED', `An input may be nested ${limit} levels deep.`);
}

function checkJsonDepth(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  if (depth > DEEPEST_JSON) throw tooDeep(DEEPEST_JSON);
  for (const part of Object.values(value)) checkJsonDepth(part, depth + 1);
}

/** How a value of one input type is walked, worked out once, since graphql's type tests are slow. */
interface Layout {
  item?: Layout;
  fields?: () => Map<string, Layout>;
  isDouble?: boolean;
}

const fieldLayouts = memoize(
  (type: GraphQLInputObjectType) =>
    new Map(Object.values(type.getFields()).map((field) => [field.name, layoutOf(field.type)])),
);

const layoutOf = memoize((type: GraphQLInputType): Layout => {
  const inner = getNullableType(type);
  if (isListType(inner)) return { item: layoutOf(inner.ofType) };
  return isInputObjectType(inner)
    ? { fields: () => fieldLayouts(inner) }
    : { isDouble: inner === GraphQLFloat || inner === GraphQLInt };
});

/**
 * Readies a variable for GraphQL's coercion: bounds its depth, makes a Float of a number that was
 * kept exact, and gives objects no prototype, where a field called `constructor` would be found.
 */
function tidy(value: unknown, layout: Layout, depth: number, limit: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (layout.item)
    return Array.isArray(value)
      ? value.map((item) => tidy(item, layout.item!, depth, limit))
      : tidy(value, layout.item, depth, limit);
  if (value instanceof ExactNumber) return layout.isDouble ? Number(value.text) : value;
  if (!layout.fields || !isRecord(value)) {
    checkJsonDepth(value);
    return value;
  }
  if (depth >= limit) throw tooDeep(limit);
  const fields = layout.fields();
  const copy = newRow();
  for (const name in value) copy[name] = tidy(value[name], fields.get(name) ?? {}, depth + 1, limit);
  return copy;
}

/** The value is an object with only the type's fields. Whether their values will do is the bulk writer's to say, row by row. */
function hasStructure(value: unknown, fields: Map<string, Layout>): boolean {
  if (!isRecord(value) || value instanceof ExactNumber) return false;
  for (const name in value) {
    const layout = fields.get(name);
    const part = value[name];
    if (!layout) return false;
    if (layout.fields && part != null) {
      if (!hasStructure(part, layout.fields())) return false;
    } else if (typeof part === 'object') checkJsonDepth(part);
  }
  return true;
}

/** The depth of the document's deepest literal, and the variables that serve only as some field's `rows`. */
const inspect = memoize((document: DocumentNode) => {
  let [depth, deepest] = [0, 0];
  const uses = new Map<string, (string | undefined)[]>();
  visit(document, {
    ObjectValue: { enter: () => void (deepest = Math.max(deepest, ++depth)), leave: () => void depth-- },
    VariableDefinition: () => false,
    Variable({ name }, _key, parent, _path, ancestors) {
      const isRows = parent && 'kind' in parent && parent.kind === Kind.ARGUMENT && parent.name.value === 'rows';
      const field = ancestors.at(-2);
      const fieldName = isRows && field && 'kind' in field && field.kind === Kind.FIELD ? field.name.value : undefined;
      append(uses, name.value, fieldName);
    },
  });
  return { deepest, uses };
});

export interface Variables {
  values: Record<string, unknown>;
  /** Bulk calls' rows, which stand in `values` as empty lists so that GraphQL does not copy them. */
  rows: Map<string, unknown[]>;
}

export function prepareVariables(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Record<string, unknown> | null | undefined,
  inputDepth: number,
): Variables {
  const { deepest, uses } = inspect(document);
  if (deepest > inputDepth) throw tooDeep(inputDepth);
  const variables: Variables = { values: newRow(), rows: new Map() };
  const mutations = operation.operation === 'mutation' ? schema.getMutationType()?.getFields() : undefined;
  for (const { variable, type } of operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    if (!given || !Object.hasOwn(given, name) || given[name] === undefined) continue;
    const value = given[name];
    const layout = layoutOf(typeFromAST(schema, type) as GraphQLInputType);
    const rowFields =
      mutations &&
      uses.get(name)?.every((field) => field && planOf(mutations[field])?.takesRows) &&
      layout.item?.fields?.();
    const isRows = rowFields && Array.isArray(value) && value.every((row) => hasStructure(row, rowFields));
    if (isRows) variables.rows.set(name, value);
    variables.values[name] = isRows ? [] : tidy(value, layout, 0, inputDepth);
  }
  return variables;
}
