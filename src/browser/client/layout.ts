import { Graph, layout } from '@dagrejs/dagre';
import type { Link } from './links.js';

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export const CARD_WIDTH = 236;
const MARGIN = 48;

export interface Layout {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  /** For a link that skips columns, where it crosses each: the column's middle, at a height free of cards. */
  crossings: Map<Link, Point[]>;
}

/** Puts cards of the given heights in columns, parents left of their children, and unrelated ones underneath. */
export function arrange(heights: Map<string, number>, links: Link[]): Layout {
  const between = links.filter((link) => link.parent.model !== link.child.model);
  const linked = new Set(between.flatMap((link) => [link.parent.model, link.child.model]));
  const result: Layout = { width: 0, height: 0, boxes: new Map(), crossings: new Map() };

  if (linked.size > 0) {
    const graph = new Graph({ multigraph: true });
    graph.setGraph({ rankdir: 'LR', ranksep: 110, nodesep: 28, edgesep: 10, marginx: MARGIN, marginy: MARGIN });
    // The library keeps nodes in plain objects, where a model's name could meet a built-in property.
    const id = (name: string) => `model ${name}`;
    const edge = (link: Link) => ({ v: id(link.parent.model), w: id(link.child.model), name: 'link' });
    for (const name of linked) graph.setNode(id(name), { width: CARD_WIDTH, height: heights.get(name) });
    for (const link of between) graph.setEdge(edge(link), {});
    layout(graph);
    for (const name of linked) {
      const { x, y, width, height } = graph.node(id(name)) as Box;
      result.boxes.set(name, { x: x - width / 2, y: y - height / 2, width, height });
    }
    const columns = [...result.boxes.values()].map((box) => box.x + box.width / 2);
    for (const link of between) {
      const { points } = graph.edge(edge(link)) as { points: Point[] };
      const inColumn = (point: Point) => columns.some((x) => Math.abs(x - point.x) < 1);
      result.crossings.set(link, points.slice(1, -1).filter(inColumn));
    }
    const { width, height } = graph.graph() as Box;
    Object.assign(result, { width, height });
  }

  const alone = [...heights].filter(([name]) => !linked.has(name));
  const step = CARD_WIDTH + MARGIN;
  const across = Math.max(Math.floor((result.width - MARGIN) / step), Math.ceil(Math.sqrt(alone.length)));
  const bottoms = Array.from({ length: across }, () => Math.max(result.height, MARGIN));
  for (const [name, height] of alone) {
    const y = Math.min(...bottoms);
    const column = bottoms.indexOf(y);
    result.boxes.set(name, { x: MARGIN + column * step, y, width: CARD_WIDTH, height });
    bottoms[column] = y + height + 28;
    result.width = Math.max(result.width, MARGIN + (column + 1) * step);
    result.height = Math.max(result.height, y + height + MARGIN);
  }
  return result;
}
