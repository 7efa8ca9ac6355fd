import { shape } from './dom.js';
import { CARD_WIDTH, type Box, type Point } from './layout.js';
import type { Link, LinkEnd } from './links.js';

/** Where a line meets a card. */
export interface Port {
  box: Box;
  y: number;
}

/** Crow's foot notation, drawn from a card's edge towards the right. */
const MARKS: Record<LinkEnd['mark'], string> = {
  one: 'M6 -5v10M10 -5v10',
  optional: 'M6 -5v10M10 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0',
  many: 'M0 -6L11 0M0 6L11 0',
  base: 'M0 0L12 -6V6Z',
  none: '',
};
const STUB = 18;

export function line(link: Link, from: Port, to: Port, crossings: Point[]): SVGElement {
  const loops = from.box === to.box;
  const fromSide = loops || from.box.x < to.box.x ? 1 : -1;
  const toSide = loops ? 1 : -fromSide;
  const start = edgePoint(from, fromSide);
  const end = edgePoint(to, toSide);

  let at = { x: start.x + fromSide * STUB, y: start.y };
  let path = `M${start.x} ${start.y}H${at.x}`;
  const curveTo = (next: Point) => {
    const middle = loops ? at.x + 22 : (at.x + next.x) / 2;
    path += `C${middle} ${at.y} ${middle} ${next.y} ${next.x} ${next.y}`;
  };
  for (const { x, y } of crossings) {
    const reach = fromSide * (CARD_WIDTH / 2 + STUB);
    curveTo({ x: x - reach, y });
    at = { x: x + reach, y };
    path += `H${at.x}`;
  }
  curveTo({ x: end.x + toSide * STUB, y: end.y });

  const mark = ({ mark: kind }: LinkEnd, { x, y }: Point, side: number) =>
    shape('path', { class: `mark ${kind}`, d: MARKS[kind], transform: `translate(${x} ${y}) scale(${side} 1)` });
  return shape(
    'g',
    { class: 'link', 'data-parent': link.parent.model, 'data-child': link.child.model },
    shape('path', { class: 'wire', d: `${path}H${end.x}` }),
    mark(link.parent, start, fromSide),
    mark(link.child, end, toSide),
  );
}

function edgePoint({ box, y }: Port, side: number): Point {
  return { x: side > 0 ? box.x + box.width : box.x, y };
}
