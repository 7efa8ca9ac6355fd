import { orderFor } from '../../model/order.js';
import type { Model, Row } from '../../model/types.js';
import { parseWhere } from '../../model/where.js';
import { type Edge, type Page, readPages } from '../../read/pages.js';
import { countArg, orderedArgs } from '../arguments.js';
import type { Blueprint } from '../blueprint.js';
import type { Output, Outputs, Ref } from '../kit.js';
import { nodesNamed, subfields } from '../selection.js';
import { modelType } from './model.js';
import { resolveRows, type Rows } from './rows.js';

function pageInfoType({ kit, names }: Blueprint): Ref {
  const [flag, cursor] = [{ type: kit.builtIn('Boolean'), required: true }, { type: kit.builtIn('String') }];
  return kit.object<Page>(names.shared('PageInfo'), 'Where a page stands in its list.', () => ({
    hasNextPage: { ...flag, resolve: (page) => page.hasNextPage },
    hasPreviousPage: { ...flag, resolve: (page) => page.hasPreviousPage },
    startCursor: { ...cursor, resolve: (page) => page.edges[0]?.cursor() },
    endCursor: { ...cursor, resolve: (page) => page.edges.at(-1)?.cursor() },
  }));
}

/** The join model whose rows a many-to-many's edges show, where the role may see it. */
function linkModel({ policy }: Blueprint, { relation }: Rows): Model | undefined {
  const join = relation?.link?.near.from;
  return join && policy.offers(join, 'read') ? join : undefined;
}

function connectionType(blueprint: Blueprint, rows: Rows): Ref {
  const { kit, names } = blueprint;
  const { model, relation } = rows;
  const join = linkModel(blueprint, rows);
  const nameOf = (suffix: 'Connection' | 'Edge'): string =>
    join ? names.of(relation!, suffix) : names.of(model, suffix);
  const node = { type: modelType(blueprint, model), required: true };
  const edge = (): Outputs<Edge> => ({
    cursor: { type: kit.builtIn('String'), required: true, resolve: ({ cursor }) => cursor() },
    node: { ...node, resolve: (found) => found.node },
    link: join && {
      type: modelType(blueprint, join),
      required: true,
      description: 'The row that joins the two.',
      resolve: ({ link }) => link,
    },
  });
  return kit.object<Page>(nameOf('Connection'), `A page of ${model.apiName} rows.`, () => ({
    edges: {
      type: kit.object(nameOf('Edge'), undefined, edge),
      list: true,
      required: true,
      resolve: ({ edges }, _args, operation, info) => operation.returning(edges, info),
    },
    nodes: {
      ...node,
      list: true,
      resolve: ({ edges }, _args, operation, info) => operation.returning(edges, info).map((found) => found.node),
    },
    pageInfo: { type: pageInfoType(blueprint), required: true, resolve: (page) => page },
    totalCount: {
      type: kit.builtIn('Int'),
      required: true,
      description: 'The rows on all pages.',
      resolve: (page) => page.totalCount,
    },
  }));
}

export function connectionField(blueprint: Blueprint, rows: Rows): Output<Row> {
  const { model, relation } = rows;
  const [count, cursor] = [{ type: blueprint.kit.builtIn('Int') }, { type: blueprint.kit.builtIn('String') }];
  return {
    type: connectionType(blueprint, rows),
    required: true,
    args: { ...orderedArgs(blueprint, model), first: count, after: cursor, last: count, before: cursor },
    plan: { needs: relation?.fromFields },
    resolve: resolveRows(rows, (args, operation, info) => {
      const selected = subfields(info, info.fieldNodes);
      const edges = selected.get('edges') ?? [];
      const links = nodesNamed(info, edges, 'link');
      const request = {
        relation,
        where: parseWhere(model, args.where),
        order: orderFor(model, args.orderBy, relation),
        first: countArg(args, 'first'),
        last: countArg(args, 'last'),
        after: (args.after ?? undefined) as string | undefined,
        before: (args.before ?? undefined) as string | undefined,
        shape: operation.shape(info, model, [...(selected.get('nodes') ?? []), ...nodesNamed(info, edges, 'node')]),
        linkShape: links.length > 0 ? operation.shape(info, linkModel(blueprint, rows)!, links) : undefined,
        wantsRows: ['edges', 'nodes', 'pageInfo'].some((name) => selected.has(name)),
        wantsTotal: selected.has('totalCount'),
      };
      return (origin) => readPages(operation.session, origin, request);
    }),
  };
}
