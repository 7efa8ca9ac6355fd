import type { Filter } from '../model/filter.js';
import { COUNT } from '../model/measure.js';
import type { OrderTerm } from '../model/order.js';
import type { Relation, Row } from '../model/types.js';
import type { Cells, Shape } from '../sql/select-list.js';
import { Cursors } from './cursor.js';
import { groupByParent, type Origin, prepare, readMeasures, runList } from './rows.js';
import type { Session } from './session.js';

export interface PageRequest {
  where?: Filter;
  order: OrderTerm[];
  first?: number;
  last?: number;
  after?: string;
  before?: string;
  relation?: Relation;
  shape: Shape;
  linkShape?: Shape;
  wantsRows: boolean;
  wantsTotal: boolean;
}

export interface Edge {
  node: Row;
  link?: Row;
  cursor(): string;
}

export interface Page {
  edges: Edge[];
  hasNextPage: boolean;
  hasPreviousPage: boolean;
  totalCount?: number;
}

/** One page of a connection for each parent. */
export async function readPages(session: Session, origin: Origin, request: PageRequest): Promise<Page[]> {
  const { where, order, first, last, shape, linkShape, wantsRows, wantsTotal } = request;
  const cursors = new Cursors(session, shape.model, order, request.relation);
  const after = request.after === undefined ? undefined : cursors.read(request.after, 'after');
  const before = request.before === undefined ? undefined : cursors.read(request.before, 'before');
  const backwards = first === undefined && last !== undefined;
  const size = first ?? last;
  const parentCount = origin.parents?.rows.length ?? 1;
  const { sql, select } = prepare(session, origin, {
    where,
    order,
    after,
    before,
    backwards,
    take: size === undefined ? undefined : size + 1,
  });
  const readNode = select.list.row(shape, select.source.alias);
  const readLink = linkShape && select.list.row(linkShape, select.source.linkAlias!);
  const readKeys = select.keys.map(({ field, value }) => select.list.value(field, value));
  // A relation's total comes with its rows. A whole table's would keep the database from stopping at the page's end.
  const readTotal = wantsTotal && wantsRows && origin.parents && !after && !before ? select.total() : undefined;
  const [found, totals] = await Promise.all([
    wantsRows ? runList(session, sql, select, size === undefined ? 0 : parentCount) : [],
    wantsTotal && !readTotal ? readMeasures(session, origin, where, [COUNT]) : undefined,
  ]);
  const edgeOf = (cells: Cells): Edge => ({
    node: readNode(cells),
    link: readLink?.(cells),
    cursor: () => cursors.write(readKeys.map((read) => read(cells))),
  });
  return groupByParent(found, parentCount, select.parentOf, (cells) => cells).map((rows, index) => {
    const hasMore = size !== undefined && rows.length > size;
    const taken = backwards ? rows.slice(0, size).reverse() : rows.slice(0, size);
    const dropped = last === undefined ? 0 : Math.max(taken.length - last, 0);
    return {
      edges: taken.slice(dropped).map(edgeOf),
      hasNextPage: (hasMore && !backwards) || before !== undefined,
      hasPreviousPage: (hasMore && backwards) || dropped > 0 || after !== undefined,
      totalCount: readTotal
        ? rows[0]
          ? readTotal(rows[0])
          : 0
        : (totals?.[index]![COUNT.result.name] as number | undefined),
    };
  });
}
