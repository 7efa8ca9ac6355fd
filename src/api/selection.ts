import {
  type FieldNode,
  getDirectiveValues,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Policy } from '../access/policy.js';
import type { Field, Model } from '../model/types.js';
import type { Shape } from '../sql/select-list.js';
import { planOf } from './kit.js';

export type Scope = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

function isIncluded(node: SelectionNode, { variableValues }: Scope): boolean {
  if (!node.directives?.length) return true;
  const skipped = getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true;
  return !skipped && getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if !== false;
}

/** The fields selected beneath `nodes`, through all fragments and whatever their type condition, grouped by `keyOf`. */
export function subfields(
  scope: Scope,
  nodes: readonly { selectionSet?: SelectionSetNode }[],
  keyOf = (node: FieldNode): string => node.name.value,
): Map<string, FieldNode[]> {
  const groups = new Map<string, FieldNode[]>();
  const visited = new Set<string>();
  const collect = (set: SelectionSetNode | undefined): void => {
    for (const node of set?.selections ?? []) {
      if (!isIncluded(node, scope)) continue;
      if (node.kind === Kind.INLINE_FRAGMENT) collect(node.selectionSet);
      else if (node.kind === Kind.FIELD) groups.get(keyOf(node))?.push(node) ?? groups.set(keyOf(node), [node]);
      else if (!visited.has(node.name.value)) {
        visited.add(node.name.value);
        collect(scope.fragments[node.name.value]?.selectionSet);
      }
    }
  };
  for (const { selectionSet } of nodes) collect(selectionSet);
  return groups;
}

/** The nodes that select the field `name` beneath `nodes`, under any alias. */
export function nodesNamed(scope: Scope, nodes: readonly FieldNode[], name: string): FieldNode[] {
  return subfields(scope, nodes).get(name) ?? [];
}

function columnsFor({ schema }: Scope, model: Model, selected: Iterable<string>): Field[] {
  const fields = (schema.getType(model.apiName) as GraphQLObjectType).getFields();
  const needed = new Set<Field>();
  for (const name of selected) for (const field of planOf(fields[name])?.needs ?? []) needed.add(field);
  return [...needed];
}

/** The columns to read, so that the selection beneath `nodes` can be resolved on a row of `model`. */
export function shapeOf(scope: Scope, policy: Policy, model: Model, nodes: readonly FieldNode[]): Shape {
  const selected = [...subfields(scope, nodes).keys()];
  const fields = columnsFor(scope, model, selected);
  if (!model.discriminator) return { model, fields };
  const isNew = ({ name }: Field): boolean => !fields.some((field) => field.name === name);
  const visible = model.subtypes.filter((subtype) => policy.offers(subtype, 'read'));
  return {
    model,
    fields,
    subtypes: new Map(visible.map((subtype) => [subtype, columnsFor(scope, subtype, selected).filter(isNew)])),
  };
}
