import type { ModelInfo } from '../../engine/types.js';
import { card, fieldRows, HEAD_HEIGHT, ROW_HEIGHT } from './card.js';
import { element, shape } from './dom.js';
import { arrange, type Box } from './layout.js';
import { line, type Port } from './lines.js';
import type { Link, LinkEnd } from './links.js';

export interface Drawing {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  nodes: Element[];
}

/** Cards joined by lines. Each line ends at the row of its own relation field. */
export function drawDiagram(models: ModelInfo[], links: Link[], fieldLimit: (model: ModelInfo) => number): Drawing {
  const cards = models.map((model) => ({
    model,
    fields: fieldRows(model, fieldLimit(model)),
    ends: links
      .flatMap((link) => [
        { link, end: link.parent, other: link.child },
        { link, end: link.child, other: link.parent },
      ])
      .filter(({ end }) => end.model === model.name && end.relation),
  }));
  const heights = cards.map(
    ({ model, fields, ends }) => [model.name, HEAD_HEIGHT + (fields.length + ends.length) * ROW_HEIGHT + 4] as const,
  );
  const { width, height, boxes, crossings } = arrange(new Map(heights), links);
  const boxOf = (name: string) => boxes.get(name) as Box;

  const rowMiddles = new Map<LinkEnd, number>();
  const nodes = cards.map(({ model, fields, ends }) => {
    const box = boxOf(model.name);
    // Rows in the order of the heights that their lines head for, so that lines do not cross at the card.
    const heading = ({ link, end, other }: (typeof ends)[number]) => {
      if (other.model === end.model) return Number.MAX_SAFE_INTEGER;
      const target = boxOf(other.model);
      return crossings.get(link)?.at(end === link.parent ? 0 : -1)?.y ?? target.y + target.height / 2;
    };
    const sorted = ends.toSorted((a, b) => heading(a) - heading(b));
    for (const [index, { end }] of sorted.entries()) {
      rowMiddles.set(end, box.y + HEAD_HEIGHT + (fields.length + index + 0.5) * ROW_HEIGHT);
    }
    const relations = sorted.flatMap(({ end }) => end.relation ?? []);
    return place(card(model, fields, relations), box);
  });

  const port = (end: LinkEnd): Port => {
    const box = boxOf(end.model);
    return { box, y: rowMiddles.get(end) ?? box.y + HEAD_HEIGHT / 2 };
  };
  const lines = links.map((link) => {
    const [from, to] = [port(link.parent), port(link.child)];
    // A relation that is its own opposite has one row, and both ends of its loop share it.
    if (from.box === to.box && !(link.parent.relation && link.child.relation)) {
      const y = Math.max(from.y, to.y);
      [from.y, to.y] = [y - 6, y + 6];
    }
    return line(link, from, to, crossings.get(link) ?? []);
  });
  return { width, height, boxes, nodes: [shape('svg', { 'aria-hidden': 'true' }, ...lines), ...nodes] };
}

const TILE = { width: 220, height: 28, gap: 6 };

/** Names alone, in alphabetical columns, for a schema whose lines could not be told apart. */
export function drawTiles(models: ModelInfo[], neighbourCount: (model: string) => number): Drawing {
  const down = Math.ceil(Math.sqrt(models.length * 4.4));
  const offset = (index: number, size: number) => 24 + index * (size + TILE.gap);
  const boxes = new Map<string, Box>();
  const nodes = models.map(({ name, description }, index) => {
    const box = { ...TILE, x: offset(Math.floor(index / down), TILE.width), y: offset(index % down, TILE.height) };
    boxes.set(name, box);
    const count = neighbourCount(name);
    const tile = element(
      'button',
      { type: 'button', class: count >= 8 ? 'tile hub' : 'tile', 'data-model': name, title: description ?? name },
      element('span', { class: 'name' }, name),
      count > 0 && element('span', { class: 'type', title: 'Related models' }, String(count)),
    );
    return place(tile, box);
  });
  const width = offset(Math.ceil(models.length / down), TILE.width) + 24;
  return { width, height: offset(down, TILE.height) + 24, boxes, nodes };
}

function place(node: HTMLElement, { x, y, width, height }: Box): HTMLElement {
  Object.assign(node.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  return node;
}
