import { Graph, layout } from '@dagrejs/dagre';
import { neighboursOf, type Link } from './links.js';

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
const GAP = 28;

export interface Layout {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  /** For a link that skips columns, where it crosses each: the column's middle, at a height free of cards. */
  crossings: Map<Link, Point[]>;
}

/** Lays out each group of related cards by itself, and packs the groups into about the shape of a screen. */
export function arrange(heights: Map<string, number>, links: Link[]): Layout {
  const between = links.filter((link) => link.parent.model !== link.child.model);
  const groups = connectedGroups([...heights.keys()], between)
    .map((names) => arrangeGroup(names, heights, between))
    .toSorted((a, b) => b.width * b.height - a.width * a.height);
  const area = groups.reduce((sum, group) => sum + (group.width + MARGIN) * (group.height + GAP), 0);
  const tallest = Math.max(Math.sqrt(area / 1.6), ...groups.map((group) => group.height));

  const result: Layout = { width: 0, height: 0, boxes: new Map(), crossings: new Map() };
  let corner = { x: MARGIN, y: MARGIN };
  for (const group of groups) {
    if (corner.y - MARGIN + group.height > tallest) corner = { x: result.width, y: MARGIN };
    const moved = <Shape extends Point>(shape: Shape) => ({ ...shape, x: shape.x + corner.x, y: shape.y + corner.y });
    for (const [name, box] of group.boxes) result.boxes.set(name, moved(box));
    for (const [link, points] of group.crossings) result.crossings.set(link, points.map(moved));
    result.width = Math.max(result.width, corner.x + group.width + MARGIN);
    result.height = Math.max(result.height, corner.y + group.height + MARGIN);
    corner.y += group.height + GAP;
  }
  return result;
}

function connectedGroups(names: string[], links: Link[]): Set<string>[] {
  const groups: Set<string>[] = [];
  for (const name of names) {
    if (groups.some((group) => group.has(name))) continue;
    const group = new Set([name]);
    for (const member of group) for (const neighbour of neighboursOf(member, links)) group.add(neighbour);
    groups.push(group);
  }
  return groups;
}

/** Columns, with parents to the left of their children. */
function arrangeGroup(names: Set<string>, heights: Map<string, number>, allLinks: Link[]): Layout {
  const links = allLinks.filter((link) => names.has(link.parent.model));
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', ranksep: 120, nodesep: GAP, edgesep: 10 });
  // The library keeps nodes in plain objects, where a model's name could meet a built-in property.
  const id = (name: string) => `model ${name}`;
  const edge = (link: Link) => ({ v: id(link.parent.model), w: id(link.child.model), name: 'link' });
  for (const name of names) graph.setNode(id(name), { width: CARD_WIDTH, height: heights.get(name) });
  for (const link of links) graph.setEdge(edge(link), {});
  layout(graph);

  const boxes = new Map<string, Box>();
  for (const name of names) {
    const { x, y, width, height } = graph.node(id(name)) as Box;
    boxes.set(name, { x: x - width / 2, y: y - height / 2, width, height });
  }
  const inColumn = (point: Point) => [...boxes.values()].some((box) => Math.abs(box.x + box.width / 2 - point.x) < 1);
  const crossings = new Map<Link, Point[]>();
  for (const link of links) {
    const { points } = graph.edge(edge(link)) as { points: Point[] };
    crossings.set(link, points.slice(1, -1).filter(inColumn));
  }
  const { width, height } = graph.graph() as Box;
  return { width, height, boxes, crossings };
}
