import {
  type FieldNode,
  getDirectiveValues,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Policy } from '../access/policy.js';
import type { Field, Model } from '../model/types.js';
import type { Shape } from '../sql/select-list.js';
import { append } from '../values/group.js';
import { planOf } from './kit.js';

export type Scope = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

function isIncluded(node: SelectionNode, { variableValues }: Scope): boolean {
  if (!node.directives?.length) return true;
  const skipped = getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true;
  return !skipped && getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if !== false;
}

function meets(type: GraphQLObjectType, { name }: NamedTypeNode, { schema }: Scope): boolean {
  const condition = schema.getType(name.value);
  return condition === type || (isAbstractType(condition) && schema.isSubType(condition, type));
}

/** The fields selected beneath `nodes`, grouped by `keyOf`. With no `type`, through fragments of any type condition. */
export function subfields(
  scope: Scope,
  nodes: readonly { selectionSet?: SelectionSetNode }[],
  keyOf = (node: FieldNode): string => node.name.value,
  type?: GraphQLObjectType,
): Map<string, FieldNode[]> {
  const groups = new Map<string, FieldNode[]>();
  const visited = new Set<string>();
  const collect = (holder: { selectionSet?: SelectionSetNode; typeCondition?: NamedTypeNode } | undefined): void => {
    if (type && holder?.typeCondition && !meets(type, holder.typeCondition, scope)) return;
    for (const node of holder?.selectionSet?.selections ?? []) {
      if (!isIncluded(node, scope)) continue;
      if (node.kind === Kind.INLINE_FRAGMENT) collect(node);
      else if (node.kind === Kind.FIELD) append(groups, keyOf(node), node);
      else if (!visited.has(node.name.value)) {
        visited.add(node.name.value);
        collect(scope.fragments[node.name.value]);
      }
    }
  };
  for (const node of nodes) collect(node);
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
