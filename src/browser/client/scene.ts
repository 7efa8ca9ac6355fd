import type { ModelInfo } from '../../engine/types.js';
import { drawDiagram, drawTiles, type Drawing } from './diagram.js';
import { neighboursOf, touches, type Link } from './links.js';

/** Past these, one diagram of everything is a tangle, and slow to lay out. */
const MOST_MODELS = 40;
const MOST_LINKS = 80;
export const NEIGHBOURS_A_PAGE = 10;

export function isLarge(models: ModelInfo[], links: Link[]): boolean {
  return models.length > MOST_MODELS || links.length > MOST_LINKS;
}

export function drawAll(models: ModelInfo[], links: Link[]): Drawing {
  if (isLarge(models, links)) return drawTiles(models, (name) => neighboursOf(name, links).length);
  return drawDiagram(models, links, () => (models.length > 8 ? 5 : 10));
}

/** One model with a page of its neighbours, and only the lines that touch it. */
export function drawAround(centre: string, page: number, models: ModelInfo[], links: Link[]): Drawing {
  const neighbours = neighboursOf(centre, links).slice(page * NEIGHBOURS_A_PAGE, (page + 1) * NEIGHBOURS_A_PAGE);
  const shown = new Set([centre, ...neighbours]);
  const own = links.filter(
    (link) => touches(link, centre) && shown.has(link.parent.model) && shown.has(link.child.model),
  );
  // Parents go on the left, unless that makes one side so tall that the text is too small to read.
  const left =
    neighbours.length > 4
      ? neighbours.slice(0, neighbours.length / 2)
      : neighbours.filter((name) => own.some((link) => link.parent.model === name));
  const facing = own.map((link) => {
    const { parent, child } = link;
    const backwards = parent.model === centre ? left.includes(child.model) : !left.includes(parent.model);
    return backwards ? { parent: child, child: parent } : link;
  });
  return drawDiagram(
    models.filter((model) => shown.has(model.name)),
    facing,
    (model) => (model.name === centre ? 14 : neighbours.length > 6 ? 3 : 6),
  );
}
