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
  // A visible join model already draws the path that a relation through it takes.
  const direct = links.filter((link) => !models.some((model) => model.name === link.through));
  return drawDiagram(models, direct, () => (models.length > 8 ? 5 : 10));
}

/** One model with a page of its neighbours, and only the lines that touch it. */
export function drawAround(centre: string, page: number, models: ModelInfo[], links: Link[]): Drawing {
  const neighbours = neighboursOf(centre, links).slice(page * NEIGHBOURS_A_PAGE, (page + 1) * NEIGHBOURS_A_PAGE);
  const shown = new Set([centre, ...neighbours]);
  return drawDiagram(
    models.filter((model) => shown.has(model.name)),
    links.filter((link) => touches(link, centre) && shown.has(link.parent.model) && shown.has(link.child.model)),
    (model) => (model.name === centre ? 14 : neighbours.length > 6 ? 1 : 5),
  );
}
